#include "editor/canvas/colours.hpp"

#include <QApplication>
#include <QToolTip>

namespace san::editor {
namespace {

QPalette palette_of(QColor window, QColor base, QColor text, QColor link) {
    QPalette palette(window, window);
    for (const auto role : {QPalette::WindowText, QPalette::Text, QPalette::ButtonText, QPalette::ToolTipText}) {
        palette.setColor(role, text);
        palette.setColor(QPalette::Disabled, role, QColor(0x8A9094));
    }
    palette.setColor(QPalette::Base, base);
    palette.setColor(QPalette::ToolTipBase, base);
    palette.setColor(QPalette::AlternateBase, window);
    palette.setColor(QPalette::PlaceholderText, QColor(0x8A9094));
    palette.setColor(QPalette::Highlight, QColor(0x1E6FC0));
    palette.setColor(QPalette::HighlightedText, Qt::white);
    palette.setColor(QPalette::Link, link);
    return palette;
}

}  // namespace

bool is_dark(const QWidget* widget) {
    return widget != nullptr && widget->palette().color(QPalette::Window).lightness() < 128;
}

const Colours& colours_for(const QWidget* widget) {
    static const Colours light{0xFFFFFF, 0xCFD8DC, 0x263238, 0x4A626E, 0x78909C, 0x1E88E5, 0x43A047, 0xFB8C00, 0xD32F2F,
                               0xFFE0B2, 0xCFD8DC, 0xEDE7F6, 0xE3F2FD, 0xFFF9C4, 0x6A1B9A, 0x00796B, 0x1565C0};
    static const Colours dark{0x1E2226, 0x414A52, 0xE6EAED, 0xB0BEC5, 0x8496A0, 0x64B5F6, 0x66BB6A, 0xFFA726, 0xFF6E6A,
                              0x7A5420, 0x4A5860, 0x40365C, 0x23405A, 0x4A4526, 0xCE93D8, 0x4DB6AC, 0x90CAF9};
    return is_dark(widget) ? dark : light;
}

QPalette light_palette() { return palette_of(0xEFEFEF, 0xFFFFFF, 0x1A1A1A, 0x1565C0); }

void apply(Scheme scheme) {
    static const QPalette system = QApplication::palette();
    const QPalette own = scheme == Scheme::dark ? palette_of(0x2F3439, 0x1E2226, 0xE6EAED, 0x90CAF9) : light_palette();
    // Other styles ignore parts of a palette.
    if (scheme != Scheme::system) QApplication::setStyle("Fusion");
    QApplication::setPalette(scheme == Scheme::system ? system : own);
    QToolTip::setPalette(QApplication::palette());
}

}  // namespace san::editor
