#pragma once

#include "daemon/ctl/formats/rigs/rig_file.h"
#include "daemon/ctl/verbs/verbs.h"

/// Calibrations as the command line names them: an id, `job:ID`, `active`, a saved file, or another tool's.
namespace calibd::ctl {

/// From a daemon its plots come only if they are asked for.
Result<v1::Calibration> fetch_calibration(const Arguments& arguments, const std::string& subject,
                                          bool with_plots = false);

/// One such, or several files together, with `--rename` applied.
Result<RigFile> fetch_rig(const Arguments& arguments, const std::vector<std::string>& subjects);
/// Prints its notes, and clears them.
void tell_notes(RigFile& rig);

/// `--resolution`, if it was given.
Result<std::optional<Resolution>> given_resolution(const Arguments& arguments);

v1::Comparison compare_calibrations(const v1::Calibration& first, const v1::Calibration& second);

}  // namespace calibd::ctl
