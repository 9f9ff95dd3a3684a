// What libFuzzer calls. It passes over `--target=NAME`, as over any flag with two dashes.

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <span>

#include "test/fuzz/mutate.h"
#include "test/fuzz/targets.h"

namespace {

const calibd::fuzz::FuzzTarget* chosen = nullptr;

}  // namespace

extern "C" {

std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t most);

int LLVMFuzzerInitialize(int* count, char*** arguments) {
  for (const calibd::fuzz::FuzzTarget& target : calibd::fuzz::kTargets) {
    if (std::ranges::count(std::span(*arguments, *count), "--target=" + std::string(target.name)) > 0) chosen = &target;
  }
  if (chosen != nullptr) return 0;
  std::cerr << "Give --target=NAME, with the name of a folder in test/fuzz/corpus.\n";
  std::exit(2);
}

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  chosen->run({reinterpret_cast<const char*>(data), size});
  return 0;
}

std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size, std::size_t most, unsigned seed) {
  std::string input(data, data + size);
  // Protobuf's text is parsed by a library that gives the fuzzer no hints, so little is won by changing its bytes.
  const unsigned one_in = chosen->name == "link" || chosen->name == "configuration" ? 8 : 2;
  if (seed % one_in == 0 || !calibd::fuzz::mutate_in_form(input, seed) || input.size() > most)
    input.assign(data, data + LLVMFuzzerMutate(data, size, most));
  calibd::fuzz::mend_png(input);
  std::ranges::copy(input, data);
  return input.size();
}
}
