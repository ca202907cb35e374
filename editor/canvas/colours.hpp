#pragma once

// The colours of diagrams, code and notices, for a light palette and for a dark one.

#include <QColor>
#include <QWidget>

namespace san::editor {

struct Colours {
    QColor paper;
    QColor grid;
    QColor ink;
    /// For captions.
    QColor soft;
    QColor faint;
    QColor selection;
    QColor lit;
    QColor biased;
    QColor error;
    QColor input_gate;
    QColor output_gate;
    QColor instance;
    QColor state;
    QColor note;
    QColor keyword;
    QColor number;
    QColor known_name;
};

/// By the widget's palette. Without a widget, as for an exported picture, the colours are light.
bool is_dark(const QWidget* widget);
const Colours& colours_for(const QWidget* widget);

enum class Scheme { system, light, dark };
/// Sets the palette of the whole application.
void apply(Scheme scheme);
QPalette light_palette();

}  // namespace san::editor
