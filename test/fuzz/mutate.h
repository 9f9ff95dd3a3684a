#pragma once

#include <string>

namespace calibd::fuzz {

/// A change that keeps the input's form, where libFuzzer's own would mostly break it: a field of a script or of a
/// configuration, a number in a text, or a whole line. False, and no change, if the input has nothing of the kind.
bool mutate_in_form(std::string& input, unsigned seed);

/// Gives each chunk of a PNG its right checksum. It leaves any other input alone.
void mend_png(std::string& input);

}  // namespace calibd::fuzz
