// An assertion that stays on in optimised builds.
#pragma once

#include <cstdlib>
#include <iostream>

#define EXPECT(condition)                                                       \
  do {                                                                          \
    if (!(condition)) {                                                         \
      std::cerr << __FILE__ << ":" << __LINE__ << ": failed: " #condition "\n"; \
      std::_Exit(1);                                                            \
    }                                                                           \
  } while (false)
