// The module sanrun._native: the installed header as Python sees it. The package around it gives types and docstrings.

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

#include <chrono>

#include "library/sanrun.hpp"

namespace py = pybind11;
using namespace py::literals;

namespace {

// Taking the interpreter's lock may mean waiting for another thread, so it is not done more often than this.
constexpr std::chrono::milliseconds between_looks_at_signals{50};

template <class T, class Convert>
py::list list_of(const std::vector<T>& items, Convert convert) {
    py::list list;
    for (const T& item : items) list.append(convert(item));
    return list;
}

// A file's name, or a piece of it that a message quotes, need not be UTF-8.
py::object text_of(const std::string& bytes) { return py::bytes(bytes).attr("decode")("utf-8", "replace"); }

py::list tuples_of(const std::vector<sanrun::Problem>& problems) {
    return list_of(problems, [](const sanrun::Problem& p) {
        return py::make_tuple(p.is_error, text_of(p.message), text_of(p.file), p.line, p.column);
    });
}

py::tuple tuple_of(const sanrun::Interval& interval) {
    return py::make_tuple(interval.estimate, interval.low, interval.high);
}

py::dict dict_of(const sanrun::Result& r) {
    py::dict fields("measure"_a = r.measure, "time"_a = r.time, "estimate"_a = r.estimate, "low"_a = r.low,
                    "high"_a = r.high, "replications"_a = r.replications, "statistic"_a = r.statistic,
                    "point"_a = r.point, "with_respect_to"_a = r.with_respect_to, "parameters"_a = r.parameters,
                    "governor"_a = r.governor, "strategy"_a = r.strategy, "method"_a = r.method,
                    "confidence"_a = r.confidence, "events"_a = r.events, "states"_a = r.states,
                    "seconds"_a = r.seconds, "diagnostics"_a = py::none());
    if (const std::optional<sanrun::Diagnostics>& d = r.diagnostics)
        fields["diagnostics"] =
            py::make_tuple(d->contributing_paths, d->effective_sample_size, d->largest_share, d->pareto_k, d->gain);
    fields["warnings"] = list_of(r.warnings, [](const auto& w) { return py::make_tuple(w.code, text_of(w.message)); });
    fields["how_it_fails"] =
        list_of(r.how_it_fails, [](const auto& way) { return py::make_tuple(way.steps, way.share); });
    fields["cut_sets"] =
        list_of(r.cut_sets, [](const auto& cut) { return py::make_tuple(cut.parts, tuple_of(cut.share)); });
    fields["parts"] = list_of(r.parts, [](const auto& p) {
        return py::make_tuple(p.part, tuple_of(p.fussell_vesely), tuple_of(p.birnbaum));
    });
    return fields;
}

// Other threads run meanwhile, and may change the model, so the run has a copy. An exception from a signal's handler or
// from `progress` cancels it, and is raised once it has stopped.
py::list run(const sanrun::Model& given, sanrun::Options options, bool exact, const py::object& progress) {
    const auto model = sanrun::Model(given);
    std::exception_ptr raised;
    const auto in_python = [&](auto work) {
        const py::gil_scoped_acquire lock;
        try {
            if (!raised) work();
        } catch (...) {
            raised = std::current_exception();
        }
    };
    options.cancelled = [&, next = std::chrono::steady_clock::now()]() mutable {
        if (std::chrono::steady_clock::now() >= next) {
            in_python([] {
                if (PyErr_CheckSignals() != 0) throw py::error_already_set();
            });
            next = std::chrono::steady_clock::now() + between_looks_at_signals;
        }
        return raised != nullptr;
    };
    if (!progress.is_none()) {
        options.progress = [&](const sanrun::Progress& p) {
            in_python([&] { progress(p.job, p.jobs, list_of(p.results, dict_of), p.stage, p.seconds_left); });
        };
    }
    std::vector<sanrun::Result> results;
    try {
        const py::gil_scoped_release unlocked;
        results = exact ? sanrun::solve(model, options) : sanrun::simulate(model, options);
    } catch (const sanrun::Cancelled&) {
        if (!raised) throw;
    }
    if (raised) std::rethrow_exception(raised);
    return list_of(results, dict_of);
}

void translate(std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param): pybind11's signature
    try {
        if (thrown) std::rethrow_exception(thrown);
    } catch (const sanrun::Error& error) {
        const py::object made =
            py::module_::import("sanrun._errors")
                .attr("error_from")(text_of(error.what()), tuples_of(error.problems), error.met_while_running);
        PyErr_SetObject(py::type::of(made).ptr(), made.ptr());
    }
}

void bind_options(py::module_& module) {
    using O = sanrun::Options;
    py::class_<O>(module, "Options")
        .def(py::init())
        .def_readwrite("measures", &O::measures)
        .def_readwrite("governor", &O::governor)
        .def_readwrite("parameters", &O::parameters)
        .def_readwrite("replications", &O::replications)
        .def_readwrite("precision", &O::precision)
        .def_readwrite("time_limit", &O::time_limit)
        .def_readwrite("confidence", &O::confidence)
        .def_readwrite("seed", &O::seed)
        .def_readwrite("threads", &O::threads)
        .def_readwrite("dialect", &O::dialect)
        .def_readwrite("properties", &O::properties)
        .def_readwrite("times", &O::times)
        .def_readwrite("sweeps", &O::sweeps)
        .def_readwrite("governor_file", &O::governor_file)
        .def_readwrite("method", &O::method)
        .def_readwrite("events", &O::events)
        .def_readwrite("sensitivities", &O::sensitivities)
        .def_readwrite("variance", &O::variance)
        .def_readwrite("distribution", &O::distribution)
        .def_readwrite("how_it_fails", &O::how_it_fails)
        .def_readwrite("cut_sets", &O::cut_sets)
        .def_readwrite("hybrid_k", &O::hybrid_k)
        .def_readwrite("splits", &O::splits)
        .def_readwrite("long_runs", &O::long_runs)
        .def_readwrite("warm_up", &O::warm_up)
        .def_readwrite("max_states", &O::max_states)
        .def_readwrite("part", &O::part)
        .def_readwrite("experiment", &O::experiment);
}

}  // namespace

PYBIND11_MODULE(_native, module) {
    using sanrun::Model;
    py::register_local_exception_translator(translate);
    bind_options(module);
    py::class_<sanrun::Element>(module, "Element")
        .def(py::init<std::string, std::vector<std::pair<std::string, std::string>>, std::vector<sanrun::Element>,
                      std::string, std::string, int>());
    py::class_<Model>(module, "Model")
        .def(py::init<const std::string&>())
        .def_static("load", &Model::load, py::call_guard<py::gil_scoped_release>())
        .def_static("parse", &Model::parse, py::call_guard<py::gil_scoped_release>())
        .def("copy", [](const Model& model) { return model; })
        .def("add", [](Model& model, const sanrun::Element& element) { model.add(element); })
        .def("check",
             [](const Model& model, const sanrun::Options& options) { return tuples_of(model.check(options)); })
        .def("text", &Model::text)
        .def("save", [](const Model& model, const std::filesystem::path& path, const std::optional<std::string>& format,
                        const sanrun::Options& options) { return tuples_of(model.save(path, format, options)); });
    module.def("run", run);
    module.def("version", sanrun::version);
}
