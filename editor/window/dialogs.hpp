#pragma once

// The dialogs that several parts of the editor share: asking for a file to write, and showing an error or a
// long text.

#include <QDir>
#include <QWidget>
#include <functional>

namespace san::editor {

constexpr const char* xml_filter = "XML file (*.xml)";

/// Empty if the user cancels. A name without an ending gets the chosen filter's.
QString ask_file_to_write(QWidget* parent, const QString& title, const QString& start, const QString& filter,
                          QString* chosen_filter = nullptr);

/// Shows the InputError that the work throws, if it does, and is then false.
bool reporting_errors(QWidget* parent, const std::function<void()>& work);

/// In a window of its own, which the user closes.
void show_text(QWidget* parent, const QString& title, const QString& text);

/// Where "examples" or "docs" are: installed, or else in the sources that were built.
QDir folder_of(const QString& resource);

}  // namespace san::editor
