#include "editor/run/report_file.hpp"

#include <QAbstractTextDocumentLayout>
#include <QBuffer>
#include <QFileInfo>
#include <QPainter>
#include <QPdfWriter>
#include <QTextBlock>
#include <QTextDocument>

#include "editor/canvas/governor_scene.hpp"
#include "editor/canvas/net_scene.hpp"
#include "editor/canvas/picture.hpp"
#include "editor/run/plot.hpp"
#include "formats/file.hpp"
#include "formats/results/html.hpp"

namespace san::editor {
namespace {

/// Gives the HTML that stands for a picture.
using Embedding = std::function<std::string(const Picture&)>;

std::string as_svg(const Picture& picture) {
    const std::string file = svg_of(*picture.scene, picture.area);
    return file.substr(file.find("<svg"));
}

std::vector<Figure> diagrams_of(Document& document, const Embedding& embed) {
    std::vector<Figure> figures;
    const auto add = [&](const std::string& caption, const std::shared_ptr<Scene>& scene) {
        if (!scene->nodes().empty()) figures.push_back({caption, embed({scene, scene->extent()})});
    };
    add("The net", std::make_shared<NetScene>(document, root_id));
    for (const Submodel* submodel : all_of<Submodel>(document.items(root_id)))
        add("Submodel " + submodel->name.value, std::make_shared<NetScene>(document, submodel->notes.id));
    for (const Governor* governor : all_of<Governor>(document.items(root_id)))
        add("Governor " + governor->name.value, std::make_shared<GovernorScene>(document, governor->notes.id));
    return figures;
}

std::vector<Figure> plots_of(const std::vector<NamedReport>& runs, const Embedding& embed) {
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
            figures.push_back({(data.title + against + ". Bands are confidence intervals.").toStdString(),
                               embed(picture_of(data, true))});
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

    std::string room_for(const Picture& picture) {
        const QSizeF own = pictures_.emplace_back(picture).area.size();
        const QSizeF size =
            own * std::min({1.0, 0.95 * page_.width() / own.width(), 0.8 * page_.height() / own.height()});
        return QString("<p><img src='%1' width='%2' height='%3'/></p>")
            .arg(pictures_.size() - 1)
            .arg(qRound(size.width()))
            .arg(qRound(size.height()))
            .toStdString();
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
        // Numbers are never broken, so a wide table makes all the print smaller.
        const double scale = std::min(1.0, page_.width() / text.idealWidth());
        text.setPageSize(page_ / scale);
        keep_headings_with_their_text(text);
        bytes_.open(QIODevice::WriteOnly);
        QPainter painter(&pdf_);
        for (int page = 0; page < text.pageCount(); ++page) {
            if (page > 0) pdf_.newPage();
            QAbstractTextDocumentLayout::PaintContext context;
            context.palette = light_palette();
            context.clip = QRectF({0, page * text.pageSize().height()}, text.pageSize());
            painter.setTransform(QTransform::fromScale(scale, scale).translate(0, -context.clip.top()));
            painter.setClipRect(context.clip);
            text.documentLayout()->draw(&painter, context);
            paint_pictures(text, painter, context.clip);
        }
        painter.end();
        return bytes_.data().toStdString();
    }

private:
    static void keep_headings_with_their_text(QTextDocument& text) {
        const auto page_of = [&](const QTextBlock& block) {
            const double top = text.documentLayout()->blockBoundingRect(block).top();
            return std::floor((top + block.layout()->lineAt(0).y()) / text.pageSize().height());
        };
        for (QTextBlock block = text.begin(); block.next().isValid(); block = block.next()) {
            QTextBlockFormat format = block.blockFormat();
            if (format.headingLevel() == 0 || page_of(block) == page_of(block.next())) continue;
            format.setPageBreakPolicy(QTextFormat::PageBreak_AlwaysBefore);
            QTextCursor(block).setBlockFormat(format);
        }
    }

    void paint_pictures(const QTextDocument& text, QPainter& painter, const QRectF& page) {
        for (QTextBlock block = text.begin(); block.isValid(); block = block.next()) {
            if (block.begin().atEnd() || !block.begin().fragment().charFormat().isImageFormat()) continue;
            const QTextImageFormat room = block.begin().fragment().charFormat().toImageFormat();
            const QRectF area(
                text.documentLayout()->blockBoundingRect(block).topLeft() + block.layout()->lineAt(0).position(),
                QSizeF(room.width(), room.height()));
            const Picture& picture = pictures_.at(room.name().toUInt());
            if (page.contains(area.center())) picture.scene->render(&painter, area, picture.area);
        }
    }

    QBuffer bytes_;
    QPdfWriter pdf_{&bytes_};
    QSizeF page_;
    std::vector<Picture> pictures_;
};

}  // namespace

void export_report(Document& document, const std::vector<NamedReport>& runs, const QString& file) {
    const QString format = QFileInfo(file).suffix().toLower();
    if (format != "html" && format != "htm" && format != "pdf")
        throw InputError("cannot tell the format of " + quote(file.toStdString()) +
                         "; end its name with .html or .pdf");
    const auto html_with = [&](const Embedding& embed) {
        return to_html(document.model(), runs, {diagrams_of(document, embed), plots_of(runs, embed)});
    };
    if (format != "pdf") return write_file(file.toStdString(), html_with(as_svg));
    PdfReport pdf;
    write_file(file.toStdString(), pdf.print(html_with([&](const Picture& picture) { return pdf.room_for(picture); })));
}

}  // namespace san::editor
