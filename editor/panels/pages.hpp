#pragma once

// The tabs that hold a canvas: of the net, of a submodel or of a governor.

#include <QSplitter>
#include <memory>

#include "editor/canvas/canvas.hpp"
#include "editor/canvas/net_scene.hpp"

namespace san::editor {

class DiagramPage final : public QSplitter {
public:
    DiagramPage(Document& document, Id its_subject, Captions captions);
    ~DiagramPage() override;

    [[nodiscard]] Canvas& canvas() const { return *canvas_; }
    [[nodiscard]] bool is_governor() const { return net_ != nullptr; }
    /// For a governor, the net beside it, with the selected state's activities marked.
    [[nodiscard]] NetScene& net() const;

    const Id subject;

private:
    void mark_biased();

    std::unique_ptr<Scene> scene_;
    std::unique_ptr<Scene> net_;
    Canvas* canvas_ = nullptr;
};

}  // namespace san::editor
