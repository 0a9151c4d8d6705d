package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"
)

// tuneCollector holds the heap to limit, and lets a small heap grow to a part of the memory
// between collections. By default Go collects every 4 MiB, which slows small counts by a tenth.
func tuneCollector(limit, memory int64) (restore func()) {
	const goFloor, floorShare = 4 << 20, 16
	floor := min(memory/floorShare, 32<<20)
	earlierLimit := debug.SetMemoryLimit(limit)
	var restored atomic.Bool
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	var pace func(liveBytes int64)
	pace = func(liveBytes int64) {
		if restored.Load() {
			debug.SetGCPercent(100)
			return
		}
		debug.SetGCPercent(int(max(100, 100*floor/max(liveBytes, goFloor))))
		runtime.AddCleanup(new(*byte), func(struct{}) { // which runs after the next collection
			metrics.Read(live)
			pace(int64(live[0].Value.Uint64()))
		}, struct{}{})
	}
	if os.Getenv("GOGC") == "" {
		pace(0)
	}
	return func() {
		restored.Store(true)
		debug.SetMemoryLimit(earlierLimit)
	}
}
