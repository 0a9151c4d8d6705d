package memo

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// entry gives keys that are prefixes of each other, and now and then a value longer than a chunk.
func entry(n uint64) (key, value []uint64) {
	length := int(n % 7)
	if n%5000 == 0 {
		length = 1<<offsetBits + 5
	}
	return slices.Repeat([]uint64{n / 4}, int(1+n%4)), slices.Repeat([]uint64{n}, length)
}

func TestATableForgetsButNeverErrs(t *testing.T) {
	for _, bytes := range []int64{0, 10 << 10, 3 << 20, 64 << 20} {
		table, r, stored := New(bytes), rand.New(rand.NewPCG(1, 1)), map[uint64]bool{}
		hits, forgotten := 0, 0
		for range 100_000 {
			n := r.Uint64N(60_000)
			key, want := entry(n)
			got, hit := table.Get(nil, key)
			switch {
			case hit && !slices.Equal(got, want):
				t.Fatalf("%d bytes: entry %d is wrong", bytes, n)
			case hit:
				hits++
				continue
			case stored[n]:
				forgotten++
			}
			table.Put(key, want)
			stored[n] = true
		}
		if table.Bytes() > bytes || (hits > 0) != (bytes > 0) || (forgotten == 0) != (bytes == 64<<20) {
			t.Errorf("%d bytes: holds %d, hit %d, forgot %d", bytes, table.Bytes(), hits, forgotten)
		}
	}
}

func TestAnEntryInUseOutlivesTheOthers(t *testing.T) {
	table := New(64 << 10)
	table.Put(entry(1))
	for n := uint64(2); n < 4000; n++ {
		table.Put(entry(n))
		if key, _ := entry(1); n%50 == 0 {
			if _, hit := table.Get(nil, key); !hit {
				t.Fatalf("forgotten after %d entries", n)
			}
		}
	}
}

func TestEntriesInSlabsStayApart(t *testing.T) {
	const entries, length = 3 * slabWords / 100, 100
	table := New(leastSlabs * 8 * slabWords)
	value := func(n uint64) []uint64 { return slices.Repeat([]uint64{n}, length) }
	for n := range uint64(entries) {
		table.Put([]uint64{n}, value(n))
	}
	for n := range uint64(entries) {
		if got, _ := table.Get(nil, []uint64{n}); !slices.Equal(got, value(n)) {
			t.Fatalf("entry %d is %v", n, got)
		}
	}
	if table.shards[0].young.source.slab == nil {
		t.Error("no slab was cut")
	}
}
