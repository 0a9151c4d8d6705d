package search

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/internal/base/parallel"
	"github.com/tensorcount/tensorcount/internal/logic/internal/memo"
	"github.com/tensorcount/tensorcount/internal/logic/problem"
	"github.com/tensorcount/tensorcount/internal/logic/sat"
	"github.com/tensorcount/tensorcount/internal/logic/search/internal/component"
	"github.com/tensorcount/tensorcount/internal/logic/search/internal/guide"
)

const (
	defaultMemory = 1 << 30
	// These share out the memory that is left once the formula has been indexed.
	cacheShare, learnedShare, stackShare = 0.65, 0.1, 0.2
	// orderWork is spent on the default elimination order.
	orderWork = 3_000_000
)

// An algebra gives the search its values, as strings of words. Each method appends its result to
// dst, which may share the memory of its operands.
type algebra interface {
	// Product is the value of a branch: its true literals, its free variables, and its components.
	Product(dst []uint64, literals []problem.Lit, free []int32, factors [][]uint64) []uint64
	Sum(dst, a, b []uint64) []uint64
}

// An engine is what the threads of one search share.
type engine struct {
	options Options
	// constraints counts those of the formula.
	constraints int
	problem     *problem.Problem
	index       *sat.Index
	graph       *component.Graph
	advice      advice
	cache       *memo.Table
	exchange    sat.Exchange
	newAlgebra  func() algebra
	contractor  *contractor
	// lists says that components may be listed, which leaves no proof and no circuit of use.
	lists bool
	// overfull, if set, reports whether the algebra has used up its memory.
	overfull func() bool
	// shown has a bit for each variable that is not hidden, and first, unless it is nil, for each of [Options.First].
	shown, first []uint64
	// learnedBytes and stackBytes are each thread's.
	learnedBytes, stackBytes int64

	// cube holds in every model that is counted.
	cube []problem.Lit

	workers []*worker
	// threads is the number of workers that run.
	threads  int
	pool     *pool
	root     *loan
	whole    *job
	progress *progress
}

// Graph returns the graph whose elimination orders guide the search of f.
func Graph(f *cnf.Formula) *decomp.Graph { return guide.Graph(problem.New(f)) }

func newEngine(ctx context.Context, f *cnf.Formula, options Options) (*engine, error) {
	options.Memory, options.Threads = cmp.Or(options.Memory, defaultMemory), max(1, options.Threads)
	if options.Proof != nil {
		options.Threads = 1
	}
	if indexBytes(f) > options.Memory {
		return nil, ErrMemory
	}
	p := problem.New(f)
	structure, order := guide.Graph(p), options.Order
	if order == nil {
		order, _ = structure.EliminationOrder(ctx, orderWork)
	}
	g := guide.New(structure, f.Variables, order)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	p.Renumber(g.Preorder)
	e := &engine{options: options, constraints: len(f.Constraints), problem: p, index: sat.NewIndex(p, options.Proof != nil), graph: component.NewGraph(p)}
	e.shown = make([]uint64, (p.Variables+63)/64)
	for v, hidden := range p.Hidden {
		if !hidden {
			e.shown[v>>6] |= 1 << (v & 63)
		}
	}
	if options.First == nil && f.Projected {
		options.First = border(p, g.Width)
	}
	if options.First != nil {
		e.first = make([]uint64, len(e.shown))
		first := slices.Sorted(slices.Values(options.First))
		for v, original := range p.Original {
			if _, listed := slices.BinarySearch(first, original); listed {
				e.first[v>>6] |= 1 << (v & 63)
			}
		}
	}
	e.advice = newAdvice(g, p)
	e.begin()
	if err := e.shareMemory(); err != nil {
		return nil, err
	}
	return e, ctx.Err()
}

// indexBytes estimates the least that indexing a formula takes.
func indexBytes(f *cnf.Formula) int64 {
	bytes := 200 * int64(f.Variables)
	for _, c := range f.Constraints {
		bytes += 40 + 24*int64(len(c.Literals))
	}
	return bytes
}

// shareMemory gives up threads whose solvers would take most of the memory.
func (e *engine) shareMemory() error {
	shared, each := e.index.Bytes()
	left := e.options.Memory - shared - e.graph.Bytes()
	if left <= each {
		return ErrMemory
	}
	threads := min(int64(e.options.Threads), max(1, left/(4*each+1)))
	spare := float64(left - threads*each)
	e.workers, e.threads = make([]*worker, threads), int(threads)
	e.cache = memo.New(cmp.Or(e.options.cacheBytes, int64(cacheShare*spare)))
	e.learnedBytes, e.stackBytes = int64(learnedShare*spare)/threads, int64(stackShare*spare)/threads
	if e.options.hectic {
		e.learnedBytes = 0
	}
	return nil
}

// begin makes the whole formula the only job.
func (e *engine) begin() {
	e.root, e.progress = &loan{share: 1}, &progress{tell: e.options.Progress}
	whole := newJob(e.root, e.graph.Whole(), problem.None, make([]bool, e.problem.Variables))
	whole.unproven = true
	e.whole, e.pool = whole, newPool(whole)
}

// run returns the root once it has its value.
func (e *engine) run(ctx context.Context, budget time.Duration) (*loan, error) {
	if e.root.done {
		return e.root, nil
	}
	var deadline time.Time
	if budget > 0 {
		deadline = time.Now().Add(budget)
	}
	e.pool.open()
	err := parallel.Each(ctx, e.threads, e.threads, func(_, i int) error {
		defer e.pool.close() // whatever makes one thread stop holds for all
		for j := e.pool.take(); j != nil; j = e.pool.take() {
			if e.workers[i] == nil {
				e.workers[i] = newWorker(e)
			}
			if err := e.workers[i].work(ctx, deadline, j); err != nil {
				return err
			}
		}
		return nil
	})
	if e.root.done {
		return e.root, nil
	}
	return nil, cmp.Or(err, ctx.Err())
}
