#include "editor/document/auto_layout.hpp"

#include <fmt/format.h>

#include <QProcess>
#include <algorithm>
#include <cmath>
#include <map>

#include "editor/document/items.hpp"

namespace san::editor {
namespace {

constexpr double points_an_inch = 72;
// Its time grows fast with the size of a connected part, and slowly with their number.
constexpr std::size_t most_connected_for_dot = 600;
constexpr std::size_t most_nodes_for_dot = 3000;
constexpr int milliseconds_for_dot = 8000;
// More lines than this into one place would cross the whole drawing.
constexpr int most_drawn_arcs = 8;

double on_grid(double x) { return std::round(x / 10) * 10; }

class Graph {
public:
    std::size_t add_node(Notes& notes, std::size_t label_length, double least_width, double height) {
        nodes_.push_back(&notes);
        neighbours_.emplace_back();
        dot_ += fmt::format("n{} [width={}, height={}];\n", nodes_.size() - 1,
                            std::max(least_width, 7.0 * static_cast<double>(label_length)) / points_an_inch,
                            height / points_an_inch);
        return nodes_.size() - 1;
    }

    void add_edge(std::size_t from, std::size_t to, Text* via, const std::string& attributes = "") {
        neighbours_[from].push_back(to);
        neighbours_[to].push_back(from);
        vias_.emplace(std::pair(from, to), via);
        dot_ += fmt::format("n{} -> n{} [{}];\n", from, to, attributes);
    }

    void arrange(Arrange arrange) {
        const auto placed = [](const Notes* notes) { return notes->drawn_at.has_value(); };
        const bool keeps_some =
            arrange == Arrange::what_is_missing && std::any_of(nodes_.begin(), nodes_.end(), placed);
        if (arrange == Arrange::what_is_missing && std::all_of(nodes_.begin(), nodes_.end(), placed)) return;
        const std::vector<std::vector<Notes*>> parts = connected_parts();
        const auto too_large = [](const std::vector<Notes*>& part) { return part.size() > most_connected_for_dot; };
        if (keeps_some || std::any_of(parts.begin(), parts.end(), too_large) || !run_dot()) fill_grid(parts, arrange);
    }

private:
    /// Each in depth-first order, which keeps most neighbours near each other.
    [[nodiscard]] std::vector<std::vector<Notes*>> connected_parts() const {
        std::vector<std::vector<Notes*>> parts;
        std::vector<bool> seen(nodes_.size());
        for (std::size_t first = 0; first < nodes_.size(); ++first) {
            if (!seen[first]) parts.emplace_back();
            for (std::vector<std::size_t> open{first}; !open.empty();) {
                const std::size_t node = open.back();
                open.pop_back();
                if (seen[node]) continue;
                seen[node] = true;
                parts.back().push_back(nodes_[node]);
                open.insert(open.end(), neighbours_[node].rbegin(), neighbours_[node].rend());
            }
        }
        return parts;
    }

    bool run_dot() {
        if (nodes_.empty() || nodes_.size() > most_nodes_for_dot) return false;
        QProcess dot;
        dot.start("dot", {"-Tplain", "-y"});
        dot.write(("digraph { pack=20; packmode=array_u; rankdir=LR; splines=polyline; nodesep=0.35; ranksep=0.7; node "
                   "[shape=box, "
                   "fixedsize=true, label=\"\"];\n" +
                   dot_ + "}")
                      .c_str());
        dot.closeWriteChannel();
        if (!dot.waitForFinished(milliseconds_for_dot) || dot.exitCode() != 0) return false;
        for (const QByteArray& line : dot.readAllStandardOutput().replace("\\\n", "").split('\n'))
            take(line.split(' '));
        return true;
    }

    void take(const QList<QByteArray>& words) {
        const auto node = [&](qsizetype i) { return static_cast<std::size_t>(words[i].mid(1).toUInt()); };
        const auto point = [&](qsizetype i) {
            return Point{on_grid(words[i].toDouble() * points_an_inch),
                         on_grid(words[i + 1].toDouble() * points_an_inch)};
        };
        if (words[0] == "node") nodes_.at(node(1))->drawn_at = point(2);
        const auto edge = words[0] == "edge" ? vias_.find({node(1), node(2)}) : vias_.end();
        if (edge == vias_.end()) return;
        // A polyline comes as cubic pieces, whose corners are every third point.
        std::vector<Point> corners;
        for (qsizetype i = 0; i < words[3].toInt(); i += 3) corners.push_back(point(4 + 2 * i));
        std::vector<Point> bends;
        for (std::size_t i = 1; i + 1 < corners.size(); ++i) {
            const Point& a = bends.empty() ? corners[0] : bends.back();
            const Point& b = corners[i + 1];
            const double area = std::abs((b.x - a.x) * (corners[i].y - a.y) - (b.y - a.y) * (corners[i].x - a.x));
            if (area > 8 * std::hypot(b.x - a.x, b.y - a.y)) bends.push_back(corners[i]);
        }
        if (edge->second != nullptr) *edge->second = via_text(bends);
        vias_.erase(edge);
    }

    void fill_grid(const std::vector<std::vector<Notes*>>& parts, Arrange arrange) {
        double top = 0;
        for (Notes* notes : nodes_) {
            if (arrange == Arrange::everything) notes->drawn_at.reset();
            if (notes->drawn_at) top = std::max(top, on_grid(notes->drawn_at->y) + 120);
        }
        const double columns = std::ceil(std::sqrt(static_cast<double>(nodes_.size())));
        double count = 0;
        for (const std::vector<Notes*>& part : parts) {
            // A part that fits in a row is not broken over two.
            const auto size = static_cast<double>(part.size());
            if (size <= columns && std::fmod(count, columns) + size > columns)
                count = std::ceil(count / columns) * columns;
            for (Notes* notes : part) {
                if (notes->drawn_at) continue;
                // Rows run to and fro, so that a long chain never jumps across the drawing.
                const double row = std::floor(count / columns);
                const double column = std::fmod(count++, columns);
                const bool back = size > columns && std::fmod(row, 2) == 1;
                notes->drawn_at = Point{160 * (back ? columns - 1 - column : column), top + 120 * row};
            }
        }
    }

    std::vector<Notes*> nodes_;
    std::vector<std::vector<std::size_t>> neighbours_;
    std::multimap<std::pair<std::size_t, std::size_t>, Text*> vias_;
    std::string dot_;
};

class NetGraph {
public:
    NetGraph(std::vector<Item>& items, Arrange arrange) {
        for (Item& item : items) add_node(item);
        rerouting_ = arrange == Arrange::everything || none_placed_;
        for (Item& item : items) {
            auto* activity = std::get_if<Activity>(&item);
            for (const ArcAt& at : activity != nullptr ? arcs_of(*activity) : std::vector<ArcAt>())
                ++degrees_[end_of(*at.arc)];
            if (!std::holds_alternative<Gate>(item) && !std::holds_alternative<Instance>(item)) continue;
            for (const std::string& name : linked_places(item)) ++links_[name];
        }
        for (Item& item : items) {
            if (auto* activity = std::get_if<Activity>(&item)) add_arcs(*activity);
            if (std::holds_alternative<Gate>(item) || std::holds_alternative<Instance>(item)) add_links(item);
        }
        graph_.arrange(arrange);
    }

private:
    void add_node(Item& item) {
        const std::string& name = name_of(item).value;
        Notes& notes = notes_of(item);
        if (const auto* activity = std::get_if<Activity>(&item)) {
            const std::size_t caption = activity->distribution ? caption_of(*activity->distribution).size() : 0;
            const auto arcs = std::max({activity->cases.size(), activity->inputs.size(), activity->outputs.size()});
            numbers_[&notes] = graph_.add_node(notes, std::max(name.size() + 3, std::min(caption, longest_caption)), 50,
                                               70 + 14 * std::clamp(static_cast<double>(arcs), 2.0, 12.0));
        } else if (std::holds_alternative<Annotation>(item)) {
            graph_.add_node(notes, 0, 240, 100);
        } else if (std::holds_alternative<Place>(item) || std::holds_alternative<Gate>(item) ||
                   std::holds_alternative<Instance>(item)) {
            numbers_[&notes] =
                graph_.add_node(notes, name.size() + 3, std::holds_alternative<Instance>(item) ? 110 : 50, 70);
            (std::holds_alternative<Gate>(item) ? gates_ : places_)[name] = numbers_[&notes];
        } else {
            return;
        }
        none_placed_ = none_placed_ && !notes.drawn_at;
    }

    void add_arcs(Activity& activity) {
        for (const auto& [arc, option] : arcs_of(activity)) {
            const auto& ends = arc->gate.given() ? gates_ : places_;
            const auto end = ends.find(end_of(*arc));
            if (rerouting_) arc->via = Text(std::string(degrees_[end_of(*arc)] > most_drawn_arcs ? stub : ""));
            if (end == ends.end() || arc->via.value == stub) continue;
            const std::size_t own = numbers_[&activity.notes];
            arc->kind == Arc::Kind::output
                ? graph_.add_edge(own, end->second, &arc->via, option ? "tailport=e, weight=3" : "weight=3")
                : graph_.add_edge(end->second, own, &arc->via,
                                  arc->place.given() && arc->kind == Arc::Kind::input ? "weight=3" : "");
        }
    }

    void add_links(Item& item) {
        const auto* gate = std::get_if<Gate>(&item);
        const std::size_t own = numbers_[&notes_of(item)];
        const std::vector<std::string> names = linked_places(item);
        if (std::ranges::count_if(names, [&](const std::string& name) { return places_.contains(name); }) >
            most_drawn_arcs)
            return;
        for (const std::string& name : names) {
            const auto place = places_.find(name);
            if (place == places_.end() || links_[name] > most_drawn_arcs) continue;
            gate != nullptr && gate->kind == Gate::Kind::output ? graph_.add_edge(own, place->second, nullptr)
                                                                : graph_.add_edge(place->second, own, nullptr);
        }
    }

    Graph graph_;
    std::map<const Notes*, std::size_t> numbers_;
    std::map<std::string, std::size_t> places_;
    std::map<std::string, std::size_t> gates_;
    std::map<std::string, int> degrees_;
    std::map<std::string, int> links_;
    bool none_placed_ = true;
    bool rerouting_ = false;
};

}  // namespace

void arrange_net(std::vector<Item>& items, Arrange arrange) { (void)NetGraph(items, arrange); }

void arrange_governor(Governor& governor, Arrange arrange) {
    Graph graph;
    std::map<std::string, std::size_t> states;
    for (GovernorState& state : governor.states)
        states[state.name.value] = graph.add_node(state.notes, state.name.value.size() + 6, 110, 80);
    for (GovernorState& state : governor.states) {
        for (Transition& transition : state.transitions) {
            if (arrange == Arrange::everything) transition.via = {};
            if (!states.contains(transition.to.value) || transition.to.value == state.name.value) continue;
            // Room for the condition.
            const std::size_t length = std::min<std::size_t>(
                30, transition.when.value.size() + transition.after.value.size() + transition.elapsed.value.size());
            graph.add_edge(states[state.name.value], states[transition.to.value], &transition.via,
                           fmt::format("label=\"{:x<{}}\"", "", length));
        }
    }
    graph.arrange(arrange);
}

void arrange_missing(Model& model) {
    arrange_net(model.items, Arrange::what_is_missing);
    for (Item& item : model.items) {
        if (auto* submodel = std::get_if<Submodel>(&item)) arrange_net(submodel->items, Arrange::what_is_missing);
        if (auto* governor = std::get_if<Governor>(&item)) arrange_governor(*governor, Arrange::what_is_missing);
    }
}

}  // namespace san::editor
