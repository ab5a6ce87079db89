#pragma once

namespace gyropush::detail {

/// Ends the calling thread's idle OpenMP threads. A child that is forked while there are any would wait for
/// them for ever, in its first push.
void prepare_for_fork();

}  // namespace gyropush::detail
