#include "formats/import/json_value.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include <utility>

#include "engine/expression/lexer.hpp"
#include "engine/model/text.hpp"

namespace san {
namespace {

// A sum of n terms nests n deep.
constexpr std::size_t deepest_json = 2000;

/// Lets the builder see how far the parser has read.
struct ReportingIterator {
    using iterator_category = std::input_iterator_tag;
    using value_type = char;
    using difference_type = std::ptrdiff_t;
    using pointer = const char*;
    using reference = const char&;

    reference operator*() const { return *at; }
    ReportingIterator& operator++() {
        *read_up_to = ++at;
        return *this;
    }
    bool operator==(const ReportingIterator& other) const { return at == other.at; }

    const char* at;
    const char** read_up_to;
};

class JsonBuilder final : public nlohmann::json_sax<nlohmann::json> {
public:
    explicit JsonBuilder(std::string_view text) : read_up_to(text.data()), text_(text) {}

    bool null() override { return add(JsonValue::Kind::null, ""); }
    bool boolean(bool value) override { return add(JsonValue::Kind::truth, value ? "true" : "false"); }
    bool number_integer(std::int64_t value) override { return add(JsonValue::Kind::number, std::to_string(value)); }
    bool number_unsigned(std::uint64_t value) override { return add(JsonValue::Kind::number, std::to_string(value)); }
    bool number_float(double value, const std::string& /*text*/) override {
        return add(JsonValue::Kind::number, number_text(value));
    }
    bool string(std::string& value) override { return add(JsonValue::Kind::string, std::move(value)); }
    bool binary(binary_t& /*value*/) override { return false; }
    bool start_object(std::size_t /*size*/) override { return open(JsonValue::Kind::object); }
    bool start_array(std::size_t /*size*/) override { return open(JsonValue::Kind::array); }
    bool end_object() override { return close(); }
    bool end_array() override { return close(); }
    bool key(std::string& name) override {
        key_ = std::move(name);
        last_ = offset();
        return true;
    }
    bool parse_error(std::size_t position, const std::string& /*token*/,
                     const nlohmann::json::exception& error) override {
        const std::string_view what = error.what();
        const std::size_t reason = what.find(" - ");
        const std::string_view why = what.substr(reason != std::string_view::npos ? reason + 3 : what.find("] ") + 2);
        throw SyntaxError(position > 0 ? position - 1 : 0,
                          fmt::format("this is not valid JSON: {}", why.substr(0, why.find("; last read"))));
    }

    const char* read_up_to;
    JsonValue root;

private:
    [[nodiscard]] std::size_t offset() const { return static_cast<std::size_t>(read_up_to - text_.data()); }

    bool add(JsonValue::Kind kind, std::string text) {
        JsonValue& value = open_.empty() ? root : open_.back()->children.emplace_back();
        value = {kind, text_.find_first_not_of(" \t\n,:", last_), std::exchange(key_, {}), std::move(text), {}};
        last_ = offset();
        return true;
    }

    bool open(JsonValue::Kind kind) {
        if (open_.size() >= deepest_json)
            throw SyntaxError(offset(), fmt::format("this nests more than {} deep", deepest_json));
        add(kind, "");
        open_.push_back(open_.empty() ? &root : &open_.back()->children.back());
        return true;
    }

    bool close() {
        open_.pop_back();
        last_ = offset();
        return true;
    }

    std::string_view text_;
    /// Where the last token ended.
    std::size_t last_ = 0;
    std::string key_;
    std::vector<JsonValue*> open_;
};

}  // namespace

const JsonValue* JsonValue::find(std::string_view name) const {
    if (kind != Kind::object) refuse(fmt::format("expected an object here, as one with {}", quote(name)));
    const auto found = std::ranges::find(children, name, &JsonValue::key);
    return found != children.end() && found->kind != Kind::null ? &*found : nullptr;
}

const JsonValue& JsonValue::at(std::string_view name) const {
    const JsonValue* found = find(name);
    if (found == nullptr) refuse(fmt::format("this object needs {}", quote(name)));
    return *found;
}

const std::vector<JsonValue>& JsonValue::list(std::string_view name) const {
    static const std::vector<JsonValue> none;
    const JsonValue* found = find(name);
    if (found != nullptr && found->kind != Kind::array) found->refuse(quote(name) + " must be an array");
    return found != nullptr ? found->children : none;
}

const std::string& JsonValue::string() const {
    if (kind != Kind::string) refuse("expected a string here");
    return text;
}

void JsonValue::refuse(const std::string& why) const { throw SyntaxError(offset, why); }

JsonValue parse_json(std::string_view text) {
    JsonBuilder builder(text);
    nlohmann::json::sax_parse(ReportingIterator{text.data(), &builder.read_up_to},
                              ReportingIterator{text.data() + text.size(), &builder.read_up_to}, &builder);
    return std::move(builder.root);
}

}  // namespace san
