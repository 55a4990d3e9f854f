// Runs every test.

#include "testing.h"

#include <cstdio>

struct Test {
    const char *name;
    void (*run)();
};

static std::vector<Test> &all_tests() {
    static std::vector<Test> tests;
    return tests;
}

bool add_test(const char *name, void (*test)()) {
    all_tests().push_back({name, test});
    return true;
}

int main() {
    int failures = 0;
    for (const Test &test : all_tests()) {
        try {
            test.run();
            std::printf("ok      %s\n", test.name);
        } catch (const std::exception &error) {
            std::printf("FAILED  %s\n        %s\n", test.name, error.what());
            failures++;
        }
    }
    return failures > 0 || all_tests().empty();
}
