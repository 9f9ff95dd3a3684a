#pragma once

#include "daemon/ctl/client.h"
#include "daemon/ctl/formats/recording_folder.h"
#include "daemon/ctl/verbs/verbs.h"

/// Recordings as the command line names them: a folder, a bag, or a list of corners.
namespace calibd::ctl {

/// Of `subject`, with what `--target` and `--calibration` say in place of its own files. Without needs, all of it. A
/// bag or a list is unpacked into a temporary folder, which lasts as long as the result. It prints its warnings.
Result<RecordingFolder> open_recording(const Arguments& arguments, const std::optional<Needs>& needs);

Result<v1::RecordingHeader> fetch_header(Client& client, std::uint32_t recording);

}  // namespace calibd::ctl
