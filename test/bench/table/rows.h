#pragma once

/// Each prints some lines of the table.
namespace calibd::bench {

void compare_solves();
void compare_iterations();
void compare_commands();

void compare_boards();
void compare_markers();
void compare_empty_frames();

void compare_sizes();

void measure_memory();
void measure_capture();
void measure_euroc();

}  // namespace calibd::bench
