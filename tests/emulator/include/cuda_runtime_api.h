// Thrust includes this one.
#pragma once

#include <cuda_runtime.h>
