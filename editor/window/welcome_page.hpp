#pragma once

// The tab that greets a user who has opened no model: ways to start, recent files and the examples.

#include <QWidget>

#include "editor/window/files.hpp"

namespace san::editor {

class WelcomePage final : public QWidget {
public:
    explicit WelcomePage(Files& files);

    Signal<> manual_asked;
};

}  // namespace san::editor
