#pragma once

#include <vector>

#include "calibd/v1/link.pb.h"

namespace calibd::test {

/// The commands that upload one camera's corners as that recording: the beginning, one for each view, two for each
/// frame, which is blank, and the finish. Their ids begin with the recording's number.
std::vector<v1::Command> upload_script(std::uint32_t recording, int views, int frames = 0);
/// A quick job whose result is accepted.
v1::Command quick_solve(std::uint32_t recording, const std::string& id = "");

}  // namespace calibd::test
