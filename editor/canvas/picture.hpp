#pragma once

// Exports a diagram as a picture file.

#include <QGraphicsScene>
#include <QString>
#include <memory>

namespace san::editor {

constexpr const char* picture_filter = "SVG image (*.svg);;PDF document (*.pdf);;PNG image (*.png)";

/// A part of a scene that no window shows.
struct Picture {
    std::shared_ptr<QGraphicsScene> scene;
    QRectF area;
};

/// Writes this part of a scene, without its selection, in the format that the file's ending names. Throws InputError.
void export_picture(QGraphicsScene& scene, const QRectF& area, const QString& file);

std::string svg_of(QGraphicsScene& scene, const QRectF& area);

}  // namespace san::editor
