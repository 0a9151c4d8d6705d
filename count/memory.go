package count

import "sync"

// DefaultMemory is three quarters of the machine's memory, or of its control group's limit
// if that is lower.
func DefaultMemory() int64 { return availableMemory() / 4 * 3 }

// assumedMemory stands in where the system does not say.
const assumedMemory = 4 << 30

var availableMemory = sync.OnceValue(systemMemory)
