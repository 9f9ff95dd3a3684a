#pragma once

#include <google/protobuf/message_lite.h>

#include "daemon/wire/files.h"

/// A file that holds one message behind its digest.
namespace calibd {

/// As `replace_file`. A file that already holds the same is left alone.
Status write_hashed(const std::filesystem::path& path, const google::protobuf::MessageLite& message,
                    Readers readers = Readers::kAnyone);
Status read_hashed(const std::filesystem::path& path, google::protobuf::MessageLite& message);

}  // namespace calibd
