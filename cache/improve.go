package cache

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/tensorcount/tensorcount/cache/internal/shelf"
	"github.com/tensorcount/tensorcount/decomp"
)

const (
	// A plan gets up to idleRatio times the time that has gone into running it, and mostEffort.
	idleRatio  = 20
	mostEffort = 10 * time.Minute
	// A plan of more than uselessSeconds is not run, however often it is looked up.
	uselessSeconds = 1e5

	shortestRound, longestRound = 100 * time.Millisecond, 30 * time.Second
)

// promiseOf is the time of one use over the time spent planning.
func promiseOf(v *variant) float64 {
	if v.effort >= mostEffort || v.seconds > uselessSeconds {
		return 0
	}
	return v.seconds * max(v.settled, 1) / max(v.effort, time.Microsecond).Seconds()
}

func claimOf(record shelf.Listing) float64 { return float64(record.Uses) * record.Promise }

// Improve plans on for the network whose uses have cost the most for the planning it has had. It
// returns after some seconds, or when the context ends, and keeps what it has found. It reports
// false if no plan deserves more time. Zero threads mean all cores.
func (s *Store) Improve(ctx context.Context, threads int) (worked bool, err error) {
	listings, err := s.shelf.List()
	listings = slices.DeleteFunc(listings, func(record shelf.Listing) bool { return idleRatio*claimOf(record) < 1 })
	slices.SortFunc(listings, func(a, b shelf.Listing) int { return cmp.Compare(claimOf(b), claimOf(a)) })
	for _, listing := range listings {
		if err := ctx.Err(); err != nil {
			return false, err
		}
		if p := s.reopen(listing.Key); p != nil {
			budget := min(max(p.effort, shortestRound), longestRound)
			err := p.improve(ctx, p.net, decomp.Options{Seed: rand.Uint64(), Threads: threads, MaxEntries: p.maxEntries, Budget: budget})
			return err == nil, err
		}
	}
	return false, err
}

// reopen returns a slot for a record's own structure, or nil.
func (s *Store) reopen(key shelf.Key) *slot {
	var r record
	data := s.shelf.Peek(key)
	if !decode(data, &r) || r.structure.Validate() != nil {
		return nil
	}
	p := &slot{shelf: s.shelf, key: key, net: &r.structure, method: decomp.Auto, maxEntries: r.variants[roomy].maxEntries}
	if !r.variants[roomy].present {
		p.maxEntries = r.variants[tight].maxEntries
	}
	p.toCanonical = numbering{indices: identity(len(p.net.Sizes)), tensors: identity(len(p.net.Tensors))}
	if p.read(data); p.best == nil {
		return nil
	}
	return p
}

func identity(length int) []int32 {
	numbers := make([]int32, length)
	for i := range numbers {
		numbers[i] = int32(i)
	}
	return numbers
}
