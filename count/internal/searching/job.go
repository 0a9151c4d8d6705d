package searching

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/tensorcount/tensorcount/count/internal/formula"
	"github.com/tensorcount/tensorcount/count/internal/sum"
	"github.com/tensorcount/tensorcount/count/internal/tasks"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/logic/domain"
	"github.com/tensorcount/tensorcount/internal/logic/search"
)

// A counter is a search of either kind.
type counter interface {
	Focus(cube search.Cube)
	Run(ctx context.Context, budget time.Duration) (*search.Result, error)
}

// A job is a search as an [engine.Job]. One counter takes its cubes in turn, so they share a cache.
type job struct {
	*tasks.Search
	counter counter
	// focused is one more than the cube that the counter is at, so that an interrupted one goes on.
	focused int
	// counts holds the outcomes that have been added.
	counts []sum.Count
}

// NewJob makes a worker's copy of a search.
func NewJob(ctx context.Context, s *tasks.Search, memory int64, threads int) (engine.Job, error) {
	err := check(s)
	if err != nil {
		return nil, fmt.Errorf("the job cannot be read: %w", err)
	}
	if threads = cmp.Or(threads, runtime.GOMAXPROCS(0)); s.Domains {
		counter := domain.New(s.Formula, domain.Options{Exact: s.Exact, Memory: memory, Threads: threads})
		if counter != nil {
			return &job{Search: s, counter: counter}, nil
		}
	}
	options := withResiduals(search.Options{Exact: s.Exact, Memory: memory, Threads: threads, Order: s.Order}, nil)
	counter, err := search.New(ctx, s.Formula, options)
	if err != nil {
		return nil, err
	}
	return &job{Search: s, counter: counter}, nil
}

func check(s *tasks.Search) error {
	if s.Formula == nil {
		return errors.New("it has no formula")
	}
	err := s.Formula.Validate()
	if err != nil {
		return err
	}
	for _, l := range slices.Concat(s.Cubes...) {
		if v := max(l, -l); v <= 0 || int(v) > s.Formula.Variables {
			return fmt.Errorf("a cube has the literal %d", l)
		}
	}
	fits := s.Order == nil || len(s.Order) == search.Graph(s.Formula).Vertices
	for i, v := range slices.Sorted(slices.Values(s.Order)) {
		fits = fits && int(v) == i
	}
	if !fits {
		return errors.New("its order does not fit its formula")
	}
	return nil
}

func (j *job) Parts() int { return len(j.Cubes) }

// Effort cannot be known. This makes each cube a task.
func (j *job) Effort() float64 {
	return float64(len(j.Cubes)) * tasks.MostSeconds / engine.SecondsPerEffort
}

// Bytes leaves out the cache, which takes what there is.
func (j *job) Bytes() int64 { return bytesPerLiteral * int64(formula.Literals(j.Formula)) }

func (j *job) Compute(ctx context.Context, parts engine.Range, advance func(effort float64)) ([]byte, error) {
	var counts []sum.Count
	for part := parts.From; part < parts.To; part++ {
		if j.focused != part+1 {
			j.focused = part + 1
			j.counter.Focus(j.Cubes[part])
		}
		result, err := j.counter.Run(ctx, 0)
		if err != nil {
			return nil, err
		}
		if counts = append(counts, result.Count); advance != nil {
			advance(j.Effort() / float64(j.Parts()))
		}
	}
	total, err := sum.Add(ctx, counts)
	if err != nil {
		return nil, err
	}
	return sum.Encode(total)
}

func (j *job) Add(_ engine.Range, outcome []byte) error {
	count, err := sum.Decode(outcome, j.Exact)
	j.counts = append(j.counts, count)
	return err
}
