// Package domain counts the models of small, hard formulas by a search over many-valued variables, whose
// state is a few words. docs/search.md describes the method.
//
// It learns no clauses, so every part of its tree stands alone, and a sample of the parts predicts the whole.
package domain

import (
	"slices"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/internal/logic/internal/memo"
	"github.com/tensorcount/tensorcount/internal/logic/internal/number"
	"github.com/tensorcount/tensorcount/internal/logic/problem"
)

// Options steer a count.
type Options struct {
	// Exact asks for the exact count beside the float64 one.
	Exact bool
	// Memory is in bytes.
	Memory int64
	// Threads defaults to one.
	Threads int
	// Progress, if set, is told the share of the pieces that are done. Calls do not overlap.
	Progress func(share float64)
}

// A Counter is a count that can be run a little at a time.
type Counter struct {
	options Options
	hidden  []bool
	weights *number.Weights
	// board is nil if propagation alone shows that there is no model.
	*board
	workers    []*worker
	cache      *memo.Table
	cacheBytes int64
	pieces     pieces
}

// New prepares to count a valid formula. It returns nil if that is too large for the method, or for the memory.
func New(f *cnf.Formula, options Options) *Counter {
	options.Threads = max(1, options.Threads)
	spare := options.Memory - networkBytes(f)
	if spare < 0 {
		return nil
	}
	p := problem.New(f)
	c := &Counter{options: options, hidden: p.Hidden, weights: number.WeightsOf(p, f, options.Exact)}
	n := newNetwork(f, p)
	if !n.narrow() {
		c.pieces.cut = true
		return c
	}
	if c.cacheBytes = (spare - searchBytes(n, f, options)) / 2; c.cacheBytes < 0 {
		return nil
	}
	c.board = newBoard(n, p.Hidden)
	if len(c.lanes) > mostLanes {
		return nil
	}
	atomWeights := c.weighAtoms()
	for range options.Threads {
		c.workers = append(c.workers, newWorker(c.board, c.weights, atomWeights))
	}
	c.pieces = pieces{open: []piece{c.whole()}, wanted: max(wholePieces, piecesPerThread*options.Threads)}
	return c
}

// weighAtoms returns the weights of a ledger.
func (c *Counter) weighAtoms() (values [][]uint64) {
	calculator := number.NewCalculator(c.weights)
	for a, literals := range c.spelling {
		if !slices.ContainsFunc(literals, func(l problem.Lit) bool { return !c.weights.WeighsOne(l) }) {
			continue
		}
		if values == nil {
			values = make([][]uint64, len(c.spelling))
		}
		values[a] = calculator.Product(nil, literals, nil, nil)
	}
	return values
}

// Forget frees the cache. The counts of finished pieces stay.
func (c *Counter) Forget() {
	c.cache = nil
	for _, w := range c.workers {
		w.cache = nil
	}
}
