#pragma once

#include "daemon/ctl/formats/rigs/reading.h"
#include "daemon/ctl/formats/rigs/writing.h"

/// Calibrations in other tools' formats. Each has a file here, and a line in `rig_formats.cpp` for each direction.
namespace calibd::ctl {

/// Whether `--save` wrote it, as far as a glance shows.
bool is_saved_calibration(const std::filesystem::path& path);

/// Files of any of the formats, each told by its content, and folders of them, as one rig.
Result<RigFile> read_rig(const std::vector<std::string>& paths, const RigHints& hints = {});

std::vector<std::string> export_formats();

/// A lens that the format lacks is replaced by its nearest. The rig's notes tell of that, and of all that is left out.
/// They head each file that can have comments.
Result<Files> write_rig(RigFile& rig, const std::string& format);

}  // namespace calibd::ctl
