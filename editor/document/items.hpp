#pragma once

// Functions that identify and inspect a model's items, whatever their kind.

#include <functional>
#include <string>
#include <vector>

#include "engine/model/model.hpp"

namespace san::editor {

/// Names an element for as long as the document is open.
using Id = std::uint64_t;
constexpr Id root_id = 0;

const Notes& notes_of(const Item& item);
Notes& notes_of(Item& item);
const Text& name_of(const Item& item);
Text& name_of(Item& item);
inline Id id_of(const Item& item) { return notes_of(item).id; }
std::string_view tag_of(const Item& item);

/// Gives every element inside the item that has none, or if `afresh` every one, a new id.
void assign_ids(Item& item, bool afresh = false);

/// Every attribute or text in the expression language, in the item and its parts; not in a submodel's items.
void for_each_code(Item& item, const std::function<void(Code&)>& visit);
/// The names that stand in the code, other than after a dot. Code that does not parse gives what it can.
std::vector<std::string> names_in(const Code& code);

struct ArcAt {
    Arc* arc = nullptr;
    /// The case that it leaves from, if any.
    std::optional<std::size_t> option;
};
/// The inputs, each case's outputs, then the other outputs.
std::vector<ArcAt> arcs_of(Activity& activity);
void erase_arcs(Activity& activity, const std::function<bool(const Arc&)>& goes);
/// The place or gate that an arc goes to, without an index.
std::string end_of(const Arc& arc);

/// The names of the places that a gate uses or an instance shares, among other names.
std::vector<std::string> linked_places(Item item);

/// Captions on a canvas are cut to this many characters.
constexpr std::size_t longest_caption = 28;
/// A distribution in a line, such as "rate lambda" or "weibull(2, 5000)".
std::string caption_of(const Distribution& distribution);

/// Whether two items would clash if they had one name.
bool share_names(const Item& a, const Item& b);
/// `stem`, numbered if need be so that `taken` is false of it.
std::string fresh_name(const std::string& stem, const std::function<bool(const std::string&)>& taken);
std::string fresh_name(const std::string& stem, const Item& item, const std::vector<Item>& among);

/// In `via`, for an arc that is drawn as a short labelled line.
constexpr std::string_view stub = "stub";
std::vector<Point> bends_in(const Text& via);
Text via_text(const std::vector<Point>& bends);

}  // namespace san::editor
