#include "editor/run/report_file.hpp"

#include <QAbstractTextDocumentLayout>
#include <QBuffer>
#include <QFileInfo>
#include <QPainter>
#include <QPdfWriter>
#include <QSvgRenderer>
#include <QTextBlock>
#include <QTextDocument>
#include <deque>

#include "editor/canvas/governor_scene.hpp"
#include "editor/canvas/net_scene.hpp"
#include "editor/canvas/picture.hpp"
#include "editor/run/plot.hpp"
#include "formats/file.hpp"
#include "formats/results/html.hpp"

namespace san::editor {
namespace {

Figure figure_of(std::string caption, const std::string& svg_file) {
    return {std::move(caption), svg_file.substr(svg_file.find("<svg"))};
}

std::vector<Figure> diagrams_of(Document& document) {
    std::vector<Figure> figures;
    const auto add = [&](const std::string& caption, Scene&& scene) {
        if (!scene.nodes().empty()) figures.push_back(figure_of(caption, editor::svg_of(scene, scene.extent())));
    };
    add("The net", NetScene(document, root_id));
    for (const Submodel* submodel : all_of<Submodel>(document.items(root_id)))
        add("Submodel " + submodel->name.value, NetScene(document, submodel->notes.id));
    for (const Governor* governor : all_of<Governor>(document.items(root_id)))
        add("Governor " + governor->name.value, GovernorScene(document, governor->notes.id));
    return figures;
}

std::vector<Figure> plots_of(const std::vector<NamedReport>& runs) {
    const std::vector<NamedReport> columns = by_governor(runs);
    std::vector<Figure> figures;
    std::set<QString> plotted;
    for (const NamedReport& column : columns) {
        for (const Result& result : column.report.results) {
            PlotData data = comparison_of(columns, column.report.title(result));
            if (data.x_title.isEmpty() && data.curves.size() == 1) data = convergence_of(result, column.report.swept);
            const auto has_marks = [](const PlotData::Curve& curve) { return curve.marks.size() > 1; };
            if (std::ranges::none_of(data.curves, has_marks) || !plotted.insert(data.title).second) continue;
            const QString against = data.x_title.isEmpty() ? ", run by run" : ", against " + data.x_title;
            figures.push_back(figure_of((data.title + against + ". Bands are confidence intervals.").toStdString(),
                                        svg_of(data, true)));
        }
    }
    return figures;
}

/// Qt's rich text cannot hold vector pictures, so it leaves room for each, and they are painted there.
class PdfReport {
public:
    PdfReport() {
        pdf_.setResolution(96);
        pdf_.setPageLayout(
            QPageLayout(QPageSize(QPageSize::A4), QPageLayout::Portrait, {15, 15, 15, 15}, QPageLayout::Millimeter));
        page_ = QSizeF(pdf_.width(), pdf_.height());
    }

    void leave_room_for(std::vector<Figure>& figures) {
        for (Figure& figure : figures) {
            const QSizeF own = pictures_.emplace_back(QByteArray::fromStdString(figure.svg)).viewBoxF().size();
            const QSizeF size =
                own * std::min({1.0, 0.95 * page_.width() / own.width(), 0.8 * page_.height() / own.height()});
            figure.svg = QString("<p><img src='%1' width='%2' height='%3'/></p>")
                             .arg(pictures_.size() - 1)
                             .arg(qRound(size.width()))
                             .arg(qRound(size.height()))
                             .toStdString();
        }
    }

    std::string print(const std::string& html) {
        QTextDocument text;
        QFont font = text.defaultFont();
        font.setPointSize(8);
        text.setDefaultFont(font);
        QImage blank(1, 1, QImage::Format_RGB32);
        blank.fill(Qt::white);
        for (std::size_t i = 0; i < pictures_.size(); ++i)
            text.addResource(QTextDocument::ImageResource, QUrl(QString::number(i)), blank);
        text.documentLayout()->setPaintDevice(&pdf_);
        text.setHtml(qt(html));
        text.setPageSize(page_);
        bytes_.open(QIODevice::WriteOnly);
        QPainter painter(&pdf_);
        for (int page = 0; page < text.pageCount(); ++page) {
            if (page > 0) pdf_.newPage();
            QAbstractTextDocumentLayout::PaintContext context;
            context.palette = light_palette();
            context.clip = QRectF({0, page * page_.height()}, page_);
            painter.setTransform(QTransform::fromTranslate(0, -context.clip.top()));
            painter.setClipRect(context.clip);
            text.documentLayout()->draw(&painter, context);
            paint_pictures(text, painter, context.clip);
        }
        painter.end();
        return bytes_.data().toStdString();
    }

private:
    void paint_pictures(const QTextDocument& text, QPainter& painter, const QRectF& page) {
        for (QTextBlock block = text.begin(); block.isValid(); block = block.next()) {
            if (block.begin().atEnd() || !block.begin().fragment().charFormat().isImageFormat()) continue;
            const QTextImageFormat room = block.begin().fragment().charFormat().toImageFormat();
            const QRectF area(
                text.documentLayout()->blockBoundingRect(block).topLeft() + block.layout()->lineAt(0).position(),
                QSizeF(room.width(), room.height()));
            if (page.contains(area.center())) pictures_.at(room.name().toUInt()).render(&painter, area);
        }
    }

    QBuffer bytes_;
    QPdfWriter pdf_{&bytes_};
    QSizeF page_;
    std::deque<QSvgRenderer> pictures_;
};

}  // namespace

void export_report(Document& document, const std::vector<NamedReport>& runs, const QString& file) {
    const QString format = QFileInfo(file).suffix().toLower();
    if (format != "html" && format != "htm" && format != "pdf")
        throw InputError("cannot tell the format of " + quote(file.toStdString()) +
                         "; end its name with .html or .pdf");
    Figures figures{diagrams_of(document), plots_of(runs)};
    if (format != "pdf") return write_file(file.toStdString(), to_html(document.model(), runs, figures));
    PdfReport pdf;
    pdf.leave_room_for(figures.diagrams);
    pdf.leave_room_for(figures.plots);
    write_file(file.toStdString(), pdf.print(to_html(document.model(), runs, figures)));
}

}  // namespace san::editor
