#pragma once

// A signal without Qt's meta-object compiler: it calls its listeners, each for as long as its owner lives.

#include <QObject>
#include <QPointer>
#include <QString>
#include <functional>
#include <string_view>
#include <vector>

namespace san::editor {

template <class... Arguments>
class Signal {
public:
    void listen(QObject* owner, std::function<void(Arguments...)> listener) {
        std::erase_if(listeners_, [](const Listener& old) { return old.owner.isNull(); });
        listeners_.push_back({owner, std::move(listener)});
    }

    void operator()(Arguments... arguments) const {
        // A listener may add others.
        for (const Listener& listener : std::vector<Listener>(listeners_)) {
            if (!listener.owner.isNull()) listener.call(arguments...);
        }
    }

private:
    struct Listener {
        QPointer<QObject> owner;
        std::function<void(Arguments...)> call;
    };

    std::vector<Listener> listeners_;
};

inline QString qt(std::string_view text) { return QString::fromUtf8(text.data(), static_cast<qsizetype>(text.size())); }

}  // namespace san::editor
