// Package rounds runs the attempts of an anytime search side by side. Attempts are numbered and
// seeded by their number, and meet only between rounds, so a search repeats exactly.
package rounds

import (
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"sync"
)

// A Runner hands out attempts.
type Runner struct {
	Seed     uint64
	attempts int
}

// Run makes the next count attempts at once, and returns their outcomes in order. A panic in
// any of them is raised again in the caller, where it can be recovered.
func Run[T any](r *Runner, count int, attempt func(number int, random *rand.Rand) T) []T {
	outcomes, first := make([]T, count), r.attempts
	r.attempts += count
	run := func(i int) {
		outcomes[i] = attempt(first+i, rand.New(rand.NewPCG(r.Seed, uint64(first+i))))
	}
	var others sync.WaitGroup
	panics := make([]string, count)
	for i := 1; i < count; i++ {
		others.Go(func() {
			defer func() {
				if cause := recover(); cause != nil {
					panics[i] = fmt.Sprintf("%v\n%s", cause, debug.Stack())
				}
			}()
			run(i)
		})
	}
	run(0)
	others.Wait()
	if message := slices.Max(panics); message != "" {
		panic(message)
	}
	return outcomes
}
