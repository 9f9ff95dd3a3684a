#pragma once

#include <gtest/gtest.h>

#include "test/support/processes.h"

namespace calibd::test {

/// The result of `calibctl solve` with these words, which must end with that status.
inline v1::Calibration solved(Words words, int exit = 0) {
  words.insert(words.begin(), {"--json", "solve"});
  const Run run = calibctl(words);
  EXPECT_EQ(run.exit, exit) << run.err << run.out;
  return from_json<v1::Calibration>(run.out.empty() ? "{}" : run.out);
}

}  // namespace calibd::test
