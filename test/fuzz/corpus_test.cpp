#include <gtest/gtest.h>

#include "daemon/wire/files.h"
#include "test/fuzz/targets.h"

namespace calibd::fuzz {
namespace {

namespace fs = std::filesystem;

class Corpus : public testing::TestWithParam<FuzzTarget> {
 protected:
  static void expect_of_each(const std::string& kind, std::optional<bool> is_sound) {
    int count = 0;
    for (const auto& entry : fs::directory_iterator(fs::path(CALIBD_CORPUS) / GetParam().name / kind)) {
      const fs::path& path = entry.path();
      SCOPED_TRACE(path.string());
      const auto input = read_file(path, 1 << 20);
      ASSERT_TRUE(input) << input.error().message;
      bool is_taken = false;
      EXPECT_NO_THROW(is_taken = GetParam().run(*input));
      EXPECT_EQ(is_taken, is_sound.value_or(is_taken));
      ++count;
    }
    EXPECT_GT(count, 0);
  }
};

// This also keeps the seeds from going stale, and the fuzzer from stopping at the first check.
TEST_P(Corpus, SoundInputsAreTaken) { expect_of_each("sound", true); }

TEST_P(Corpus, FaultyInputsAreRefused) { expect_of_each("faulty", false); }

TEST_P(Corpus, GrownInputsBreakNoPromise) { expect_of_each("grown", std::nullopt); }

INSTANTIATE_TEST_SUITE_P(Fuzz, Corpus, testing::ValuesIn(kTargets),
                         [](const auto& target) { return std::string(target.param.name); });

}  // namespace
}  // namespace calibd::fuzz
