package domain

import (
	"slices"

	"github.com/tensorcount/tensorcount/internal/logic/domain/internal/leaf"
	"github.com/tensorcount/tensorcount/internal/logic/internal/memo"
	"github.com/tensorcount/tensorcount/internal/logic/internal/number"
)

// pollBranches take at most a millisecond or so.
const pollBranches = 64

// A worker is the state of one thread.
type worker struct {
	*board
	ledger
	scale
	tabulator
	cache *memo.Table

	states []state
	depth  int
	// trail has the atoms that the open branches have forced.
	trail []atom
	// open has the guards of the open blocks, and unseen the atoms whose clauses take them to be live.
	open, unseen []uint64
	// fresh serves carve, and the next two serve choose.
	fresh, tight []uint64
	candidates   []part
	witness      bitSet
	// splits says, for each number of blocks, how often such states fell apart or were in the cache.
	splits    []record
	dominance record

	branches int64
	stop     func() bool
	stopped  bool
}

func newWorker(b *board, weights *number.Weights, atomWeights [][]uint64) *worker {
	words := func() []uint64 { return apart[uint64](len(b.lanes)) }
	numbers := func() []float32 { return apart[float32](len(b.field)) }
	w := &worker{
		board: b, ledger: ledger{Calculator: number.NewCalculator(weights), weights: atomWeights},
		open: words(), unseen: words(), fresh: words(), tight: words(), witness: words(),
		scale: scale{load: numbers(), plain: numbers(), harm: numbers()}, splits: apart[record](b.blocks + 1),
	}
	w.tabulator = tabulator{leastTabled: leastTabled, literals: make([]leaf.Clause, len(b.field)), coverer: leaf.Coverer{Stop: w.interrupted}}
	return w
}

// apart returns a slice that shares no cache line with another thread's.
func apart[T uint64 | float32 | record](length int) []T {
	const margin = 16
	return slices.Clip(make([]T, length+2*margin)[margin : margin+length])
}

// push returns a state for the caller to fill. Lowering the depth gives it back.
func (w *worker) push() state {
	if w.depth == len(w.states) {
		w.states = append(w.states, apart[uint64](w.stateWords()))
	}
	w.depth++
	return w.states[w.depth-1]
}

func (w *worker) interrupted() bool {
	if w.branches++; w.branches%pollBranches == 0 && !w.stopped {
		w.stopped = w.stop()
	}
	return w.stopped
}
