#pragma once

#include "daemon/store/store.h"

namespace calibd {

Result<v1::RecordingPiece> fetch_piece(Store& store, const v1::FetchRecording& request);

}  // namespace calibd
