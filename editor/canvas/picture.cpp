#include "editor/canvas/picture.hpp"

#include <QBuffer>
#include <QFileInfo>
#include <QGraphicsItem>
#include <QPainter>
#include <QPdfWriter>
#include <QSvgGenerator>
#include <cmath>

#include "engine/model/problems.hpp"
#include "formats/file.hpp"

namespace san::editor {
namespace {

constexpr double most_pixels = 5e7;
constexpr double longest_side = 30000;

void render(QGraphicsScene& scene, const QRectF& area, QPaintDevice& device, QSizeF size) {
    const QSignalBlocker quiet(scene);
    const QList<QGraphicsItem*> selected = scene.selectedItems();
    scene.clearSelection();
    QPainter painter(&device);
    painter.setRenderHints(QPainter::Antialiasing | QPainter::TextAntialiasing);
    painter.fillRect(QRectF({}, size), Qt::white);
    scene.render(&painter, QRectF({}, size), area);
    for (QGraphicsItem* item : selected) item->setSelected(true);
}

}  // namespace

std::string svg_of(QGraphicsScene& scene, const QRectF& area) {
    QBuffer bytes;
    QSvgGenerator svg;
    svg.setOutputDevice(&bytes);
    svg.setSize(area.size().toSize());
    svg.setViewBox(QRectF({}, area.size()));
    svg.setResolution(96);
    render(scene, area, svg, area.size());
    return bytes.data().toStdString();
}

void export_picture(QGraphicsScene& scene, const QRectF& area, const QString& file) {
    const QString format = QFileInfo(file).suffix().toLower();
    QBuffer bytes;
    bytes.open(QIODevice::WriteOnly);
    if (format == "svg") {
        bytes.write(QByteArray::fromStdString(svg_of(scene, area)));
    } else if (format == "pdf") {
        QPdfWriter pdf(&bytes);
        pdf.setResolution(96);
        pdf.setPageLayout(QPageLayout(QPageSize(area.size() * 0.75, QPageSize::Point, {}, QPageSize::ExactMatch),
                                      QPageLayout::Portrait, {}));
        render(scene, area, pdf, area.size());
    } else if (format == "png") {
        const double scale = std::min({2.0, std::sqrt(most_pixels / (area.width() * area.height())),
                                       longest_side / std::max(area.width(), area.height())});
        QImage image((area.size() * scale).toSize().expandedTo({1, 1}), QImage::Format_RGB32);
        render(scene, area, image, image.size());
        image.save(&bytes, "PNG");
    } else {
        throw InputError("cannot tell the format of " + quote(file.toStdString()) +
                         "; end its name with .svg, .pdf or .png");
    }
    write_file(file.toStdString(), bytes.data().toStdString());
}

}  // namespace san::editor
