#pragma once

#include "daemon/ctl/client.h"
#include "daemon/ctl/formats/recording_folder.h"

namespace calibd::ctl {

/// Sends a recording, one image in memory at a time, and waits until the daemon has searched it. If that fails, what
/// was sent is deleted again. `threads` bounds the search; zero leaves it to the daemon.
Result<v1::Recording> upload(Client& client, RecordingFolder folder, int threads);

Status delete_recording(Client& client, std::uint32_t id);

}  // namespace calibd::ctl
