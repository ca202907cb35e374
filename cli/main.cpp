#include <new>

#include "cli/commands.hpp"
#include "cli/terminal.hpp"

int main(int argc, char** argv) {
    using namespace san::cli;
    try {
        const std::optional<Arguments> arguments = parse_arguments(argc, argv);
        return static_cast<int>(arguments ? execute(*arguments) : Status::done);
    } catch (const san::InputError& error) {
        print_problems(error.problems());
    } catch (const std::bad_alloc&) {
        print_error("error: out of memory; make the model smaller, or use fewer threads");
    } catch (const std::exception& error) {
        print_error(std::string("error: ") + error.what());
    }
    return static_cast<int>(Status::wrong_input);
}
