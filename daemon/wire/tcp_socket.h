#pragma once

#include <chrono>
#include <string>

#include "drivers/descriptor.h"
#include "solver/result.h"

/// An address is HOST:PORT, with an IPv6 host in brackets. None of these sockets blocks.
namespace calibd::wire {

/// Whether it could be listened on: its host must be numeric.
Status check_tcp_address(const std::string& address);
/// It may be one that the computer does not have yet. Port 0 takes any that is free.
Result<Descriptor> listen_on_tcp(const std::string& address);
Result<Descriptor> connect_to_tcp(const std::string& address, std::chrono::seconds patience);

/// Has it send without delay, queue little, and fail once what it sent is unacknowledged for so long.
void tune_tcp(const Descriptor& socket, std::chrono::seconds silence);
std::string own_address(const Descriptor& socket);
/// Without the port.
std::string peer_host(const Descriptor& socket);

}  // namespace calibd::wire
