package searching

import (
	"context"
	"fmt"
	"time"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/count/internal/call"
	"github.com/tensorcount/tensorcount/count/internal/clock"
	"github.com/tensorcount/tensorcount/count/internal/sum"
	"github.com/tensorcount/tensorcount/count/internal/tasks"
)

// wantedCubes is more than the tasks of a contraction, since cubes differ widely in their times.
const wantedCubes = 512

// A cutting is a search that goes on as tasks.
type cutting struct {
	job
	journal tasks.Journal
	// runner is nil if the cubes are counted here.
	runner tasks.Runner
	// told is the greatest share of the cubes that has been told as done.
	told float64
}

// A memoryJournal keeps finished cubes from one turn of the race to the next.
type memoryJournal map[string][]byte

func (m memoryJournal) Load(key string) ([]byte, error) { return m[key], nil }

func (m memoryJournal) Save(key string, value []byte) error {
	m[key] = value
	return nil
}

// hasTasks reports whether cubes would be of use. A proof is of one whole search.
func hasTasks(c call.Call) bool { return !c.Certify && (c.Journal != nil || c.Runner != nil) }

func (s *Searcher) mayCut() bool { return s.cutting == nil && hasTasks(s.call) }

// cutRecord is kept beside a search's finished cubes, which are of no use with others.
type cutRecord struct {
	Order []int32
	Cubes [][]cnf.Literal
	// Shared says that the cubes went to workers, which may take a while to be back after a restart.
	Shared bool
}

func (s *Searcher) cutKey() string { return fmt.Sprint("cubes/", tasks.Version, "/", s.formula.Hash()) }

// resume takes up the journal's cubes, if it has any for this formula.
func (s *Searcher) resume(ctx context.Context) error {
	if !s.mayCut() || s.call.Journal == nil {
		return nil
	}
	var record cutRecord
	found, err := tasks.Load(s.call.Journal, s.cutKey(), &record)
	if found {
		runner := s.call.Runner
		if !record.Shared {
			runner = staffedRunner(ctx, s.call)
		}
		s.adopt(record, runner)
		if s.order = record.Order; s.order != nil {
			s.counter.Restart(s.order)
		}
	}
	return err
}

// staffedRunner returns nil if no worker is there. The cubes are then counted here: unlike a
// contraction, the search was not chosen with workers in mind.
func staffedRunner(ctx context.Context, c call.Call) tasks.Runner {
	if c.Runner == nil {
		return nil
	}
	_, absent := c.Runner.WorkerMemory(ctx)
	if absent != nil {
		return nil
	}
	return c.Runner
}

// cut gives up the search as a whole. What it has counted stays in the cache.
func (s *Searcher) cut(ctx context.Context) error {
	cubes, err := s.counter.Cubes(ctx, wantedCubes)
	if err != nil {
		return err
	}
	runner := staffedRunner(ctx, s.call)
	record := cutRecord{Order: s.order, Cubes: cubes, Shared: runner != nil}
	if s.adopt(record, runner); s.call.Journal == nil {
		return nil
	}
	return tasks.Save(s.call.Journal, s.cutKey(), record)
}

func (s *Searcher) adopt(record cutRecord, runner tasks.Runner) {
	description := &tasks.Search{Formula: s.formula, Exact: s.call.Exact, Order: record.Order, Cubes: record.Cubes}
	s.cutting = newCutting(s.call, description, s.counter, runner)
}

func newCutting(c call.Call, description *tasks.Search, counter counter, runner tasks.Runner) *cutting {
	journal := c.Journal
	if journal == nil {
		journal = memoryJournal{}
	}
	return &cutting{job: job{Search: description, counter: counter}, journal: journal, runner: runner}
}

// meter follows one turn, which begins by adding up the finished cubes again. It skips no advance,
// as [clock.Watch.Meter] would, since the next one may be hours away.
func (c *cutting) meter(watch *clock.Watch) (advance func(effort float64)) {
	done := 0.0
	return func(effort float64) {
		done += effort
		c.told = max(c.told, min(1, done/c.Effort()))
		if watch.Phase == clock.Search {
			watch.Tell(c.told)
		}
	}
}

// run returns nil if the turn ends first. A turn of zero has no end, and a short one is not worth a batch.
func (c *cutting) run(ctx context.Context, turn time.Duration, watch *clock.Watch) (*sum.Count, error) {
	limited, runner := ctx, c.runner
	if turn > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, turn)
		defer cancel()
	}
	if turn.Seconds() < tasks.LongSeconds {
		runner = nil
	}
	c.counts = nil
	err := tasks.Run(limited, &c.job, tasks.Record{Search: c.Search}, c.journal, runner, c.meter(watch))
	if err != nil && limited.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	total, err := sum.Add(ctx, c.counts)
	return &total, err
}
