package model

// The engine's speed on one thread, in seconds.
const (
	// FlopSeconds is for one multiply-add.
	FlopSeconds = 0.055e-9
	// MoveSeconds is for reading or writing one entry of a tensor that does not fit in cache.
	MoveSeconds = 0.4e-9
	// CachedMoveSeconds is the same for a tensor that does.
	CachedMoveSeconds = 0.3e-9
	// StepSeconds is for a step of any size.
	StepSeconds = 50e-9
	// FreshSeconds is for getting the memory of one entry from the system, once for all passes.
	FreshSeconds = 4e-9
)

// SmallPeak is the number of entries below which slicing to save memory leaves steps too short
// to share among threads.
const SmallPeak = 1 << 21

// Tensors of up to 2^CachedBits entries stay in cache, and those from 2^UncachedBits on do not.
const (
	CachedBits   = 15
	UncachedBits = 20
)
