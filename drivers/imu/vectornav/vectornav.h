#pragma once

#include "drivers/imu/protocol.h"

/// VectorNav VN-100. Binary frames carry the samples, and lines of text between them the commands and their answers.
namespace calibd::imu::vectornav {

Scan scan(ByteView bytes);
Decoder decoder(std::optional<int> rate_hz);
/// What is between '$' and '*' in a scanned message. Empty for a binary one.
std::string text_of(ByteView message);

std::optional<Mistake> find_mistake(const Settings& settings);
Result<Started> start(const Settings& settings, Line& line);
Started assume(const Settings& settings);

}  // namespace calibd::imu::vectornav
