#pragma once

// Offers sanrun's options as fields, which make up a study.

#include <QCheckBox>
#include <QComboBox>
#include <QFormLayout>
#include <QLineEdit>
#include <QListWidget>
#include <map>

#include "editor/run/run_setup.hpp"

namespace san::editor {

class RequestForm final : public QWidget {
public:
    RequestForm();

    /// Keeps the choices that still apply.
    void offer(const Model& model);
    /// Without the options that the chosen method has no use for. Throws InputError if no measure is ticked.
    [[nodiscard]] RunSetup setup() const;
    void fill(const RunSetup& setup);
    /// As for a model that has just been opened.
    void clear();

private:
    QLineEdit* add_field(const char* label, const char* hint, const char* tip);
    QLineEdit* add_file_field(const char* label, const char* tip, bool exists);
    void add_option(std::string_view key, const char* label, const char* hint, const char* tip);
    void add_switch(std::string_view key, const char* name, const char* label, const char* tip);
    void add_more_options();
    void follow_method();
    [[nodiscard]] bool exact() const;
    [[nodiscard]] bool applies(std::string_view key) const;

    QFormLayout* rows_ = new QFormLayout(this);
    QListWidget* measures_ = new QListWidget;
    QComboBox* governor_ = new QComboBox;
    QComboBox* method_ = new QComboBox;
    QLineEdit* other_governors_ = nullptr;
    QLineEdit* threads_ = nullptr;
    QLineEdit* references_ = nullptr;
    QLineEdit* checkpoint_ = nullptr;
    /// By their keys in a study.
    std::map<std::string_view, QLineEdit*> options_;
    std::map<std::string_view, QCheckBox*> switches_;
};

}  // namespace san::editor
