package engine

import (
	"github.com/tensorcount/tensorcount/internal/contract/kernel"
	"github.com/tensorcount/tensorcount/internal/contract/product"
)

// A Workspace lends one float64 arena at a time. Fresh pages cost more than the arithmetic
// done in them, so the passes of a count share one. The zero value is ready; Close it after use.
type Workspace struct {
	// Hoards keeps the pages of a larger arena than the one that is lent, for an owner that has planned for them.
	Hoards bool

	heap   []float64
	mapped []byte
}

// mappedEntries is the size from which an arena gets huge pages of its own, where the system
// has them. Those go back to the system on Close, and do not wait for the garbage collector.
const mappedEntries = 1 << 17

// Arena returns cache-aligned entries with arbitrary values, valid until the next call.
func (w *Workspace) Arena(entries int) ([]float64, error) {
	if entries >= mappedEntries {
		return w.largeArena(entries)
	}
	return w.heapArena(entries), nil
}

func (w *Workspace) heapArena(entries int) []float64 {
	if len(w.heap) < entries+kernel.Lanes {
		w.heap = make([]float64, entries+kernel.Lanes)
	}
	return w.heap[product.Misalignment(w.heap):][:entries]
}

// Close frees the memory. The workspace can be used again.
func (w *Workspace) Close() {
	w.unmap()
	w.heap = nil
}
