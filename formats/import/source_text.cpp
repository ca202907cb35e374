#include "formats/import/source_text.hpp"

#include "formats/encoding.hpp"

namespace san {
namespace {

constexpr std::size_t bytes_between_marks = 256;

}  // namespace

SourceText::SourceText(std::string_view bytes, const std::string& file) {
    Problems problems;
    Position position = start_of(file);
    std::optional<std::string> decoded = decode_text(bytes, position, problems);
    if (!decoded || problems.has_errors()) throw InputError(problems);
    text_ = std::move(*decoded);
    for (std::size_t at = 0; at <= text_.size(); at += bytes_between_marks) {
        marks_.push_back(position);
        position.advance(std::string_view(text_).substr(at, bytes_between_marks));
    }
}

Position SourceText::position_at(std::size_t offset) const {
    offset = std::min(offset, text_.size());
    Position position = marks_[offset / bytes_between_marks];
    position.advance(
        std::string_view(text_).substr(offset - offset % bytes_between_marks, offset % bytes_between_marks));
    return position;
}

std::size_t skip_blanks(std::string_view text, std::size_t at) {
    while (at < text.size()) {
        const std::string_view rest = text.substr(at);
        if (rest.starts_with("//")) {
            at = std::min(text.find('\n', at), text.size());
        } else if (rest.starts_with("/*")) {
            const std::size_t end = text.find("*/", at + 2);
            if (end == std::string_view::npos) throw SyntaxError(at, "this comment has no closing '*/'");
            at = end + 2;
        } else if (const std::size_t length = space_length(rest); length > 0) {
            at += length;
        } else {
            break;
        }
    }
    return at;
}

}  // namespace san
