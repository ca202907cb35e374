#include "formats/import/pnml/prom_times.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "formats/import/petri_net.hpp"

namespace san {
namespace {

// ProM names these as we do, and takes their parameters in our order; but its exponential takes the mean.
constexpr std::array prom_distributions{
    DistributionKind::exponential, DistributionKind::deterministic, DistributionKind::uniform, DistributionKind::normal,
    DistributionKind::lognormal,   DistributionKind::gamma,         DistributionKind::beta};

Text property_of(const XmlElement& annotation, std::string_view key) {
    for (const XmlElement& property : annotation.children) {
        if (attribute_of(property, "key").value == key)
            return text_at(std::string(trim(property.text.value)), property.position);
    }
    return {};
}

}  // namespace

PromTimes::PromTimes(const XmlElement& net, LeftOut& left_out, Problems& problems)
    : left_out_(left_out), problems_(problems) {
    const XmlElement* annotation = annotation_of(net);
    if (annotation == nullptr) return;
    // Times keep the file's unit, whatever that is.
    check_properties(*annotation, {"executionPolicy", "timeUnit"});
    const Text written = property_of(*annotation, "executionPolicy");
    const std::string policy = lower_cased(written.value);
    if (policy == "race (age memory)" || policy == "race_age_memory") {
        policy_ = Policy::age_memory;
    } else if (policy == "race (resampling)" || policy == "race_resampling") {
        policy_ = Policy::resampling;
    } else if (!policy.empty() && policy != "race (enabling memory)" && policy != "race_enabling_memory") {
        problems_.error(
            written.position,
            fmt::format("ProM's execution policy {} cannot be carried over: only its races can", quote(written.value)));
    }
}

bool PromTimes::is_annotation(const XmlElement& element) {
    return element.name == "toolspecific" && attribute_of(element, "tool").value == "StochasticPetriNet";
}

const XmlElement* PromTimes::annotation_of(const XmlElement& element) {
    const auto found = std::ranges::find_if(element.children, is_annotation);
    return found == element.children.end() ? nullptr : &*found;
}

void PromTimes::check_properties(const XmlElement& annotation, std::initializer_list<std::string_view> known) {
    for (const XmlElement& property : annotation.children) {
        const std::string key = attribute_of(property, "key").value;
        if (std::ranges::count(known, key) == 0) left_out_.report(property.position, "ProM's property " + quote(key));
    }
}

Code PromTimes::number_in(const Text& text, const std::string& title) {
    const std::optional<double> value = plain_number(text.value);
    if (!value)
        problems_.error(text.position,
                        fmt::format("{} cannot be carried over: {} is not a number", title, quote(text.value)));
    return text_at(number_text(value.value_or(1)), text.position);
}

void PromTimes::apply(const XmlElement& annotation, const std::string& title, Activity& activity) {
    check_properties(annotation,
                     {"distributionType", "distributionParameters", "priority", "weight", "invisible", "trainingData"});
    const auto refuse = [&](const std::string& why) {
        problems_.error(annotation.position, fmt::format("{} cannot be carried over: {}", title, why));
    };
    const std::string written = property_of(annotation, "distributionType").value;
    const std::string type = lower_cased(written);
    if (type == "immediate") {
        activity.kind = Activity::Kind::instantaneous;
        if (const Text priority = property_of(annotation, "priority"); priority.given())
            activity.priority = number_in(priority, title);
        if (const Text weight = property_of(annotation, "weight"); weight.given())
            activity.weight = number_in(weight, title);
        return;
    }
    const auto* kind =
        std::ranges::find(prom_distributions, type, [](DistributionKind one) { return describe(one).name; });
    if (kind == prom_distributions.end())
        return refuse(fmt::format("ProM's distribution {} is not supported", quote(written)));
    const Text list = property_of(annotation, "distributionParameters");
    std::vector<Code> parameters;
    for (std::size_t start = 0; start < list.value.size();) {
        const std::size_t end = std::min(list.value.find(';', start), list.value.size());
        parameters.push_back(number_in(text_at(list.value.substr(start, end - start), list.position), title));
        start = end + 1;
    }
    if (parameters.size() != describe(*kind).parameter_count)
        return refuse(fmt::format("ProM's distribution {} takes {} parameter(s), and has {}", quote(written),
                                  describe(*kind).parameter_count, parameters.size()));
    if (*kind == DistributionKind::exponential) {
        parameters[0].value.insert(0, "1 / ");
        if (!std::exchange(warned_of_means_, true))
            problems_.warning(list.position,
                              "the parameter of each exponential is read as its mean, as ProM reads it; PM4Py writes "
                              "the rate there, so invert those of its files");
    }
    activity.distribution = distribution_of(*kind, parameters, annotation.position);
    if (*kind == DistributionKind::exponential) return;
    if (policy_ == Policy::age_memory) activity.memory = Memory::resume;
    if (policy_ == Policy::resampling) activity.reactivation = Reactivation{{}, Code("true"), {}};
}

}  // namespace san
