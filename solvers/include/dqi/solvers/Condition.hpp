#pragma once

// Function spaces make conditions, so the class lies with them.
#include <dqi/assembly/Condition.hpp>
