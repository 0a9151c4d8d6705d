// Package memo maps strings of words to strings of words, within a fixed memory, for many goroutines.
//
// Keys are compared in full. Each shard has two generations: when the young one is full the old
// one is forgotten, except for the entries that have been looked up since it was young.
package memo

import (
	"math/bits"
	"slices"
	"sync"
)

const (
	mostShards    = 64
	smallestShard = 8 << 20
	// An entry's address is its chunk's number above offsetBits bits of position.
	offsetBits  = 16
	firstChunk  = 256
	firstSlots  = 64
	mostChunks  = 1<<(32-offsetBits) - 1
	addressMask = 1<<32 - 1
)

// A Table is safe for concurrent use.
type Table struct {
	shards []shard
}

type shard struct {
	sync.Mutex
	young, old generation
	// budget is in words, for each generation.
	budget int
}

// A generation keeps each entry as a word with both lengths, the key, and the value.
type generation struct {
	// A slot holds the upper half of a hash, and one more than an address.
	slots   []uint64
	entries int
	chunks  [][]uint64
	// current is the chunk being filled, and words is the memory held.
	current, words int
	source         *quarry
}

// New returns a table that grows to about the given number of bytes.
func New(bytes int64) *Table {
	count := 1 << (bits.Len64(uint64(min(max(bytes/smallestShard, 1), mostShards))) - 1)
	t := &Table{shards: make([]shard, count)}
	var source *quarry
	if bytes >= leastSlabs*8*slabWords {
		source, bytes = new(quarry), bytes-bytes/spareShare
	}
	for i := range t.shards {
		s := &t.shards[i]
		s.budget, s.young.source, s.old.source = int(min(bytes/int64(16*count), 1<<30)), source, source
	}
	return t
}

func hashOf(key []uint64) uint64 {
	const first, second = 0x9e3779b97f4a7c15, 0xd6e8feb86659fd93
	hash := uint64(len(key))
	for _, word := range key {
		high, low := bits.Mul64(hash^word^second, first)
		hash = high ^ low
	}
	high, low := bits.Mul64(hash, second)
	return high ^ low
}

func (t *Table) lock(hash uint64) *shard {
	s := &t.shards[hash&uint64(len(t.shards)-1)]
	s.Lock()
	return s
}

// Get appends the value of a key to dst, or reports false.
func (t *Table) Get(dst, key []uint64) ([]uint64, bool) {
	hash := hashOf(key)
	s := t.lock(hash)
	defer s.Unlock()
	if value, ok := s.young.find(hash, key); ok {
		return append(dst, value...), true
	}
	value, ok := s.old.find(hash, key)
	if ok {
		dst = append(dst, value...)
		s.put(hash, key, dst[len(dst)-len(value):])
	}
	return dst, ok
}

// Put offers the table an entry, which it copies.
func (t *Table) Put(key, value []uint64) {
	hash := hashOf(key)
	s := t.lock(hash)
	defer s.Unlock()
	s.put(hash, key, value)
}

func (s *shard) put(hash uint64, key, value []uint64) {
	if s.young.add(hash, key, value, s.budget) || s.young.entries == 0 {
		return
	}
	s.young, s.old = s.old, s.young
	s.young.reset()
	s.young.add(hash, key, value, s.budget)
}

// Bytes returns the memory that the table holds.
func (t *Table) Bytes() (bytes int64) {
	for i := range t.shards {
		s := t.lock(uint64(i))
		bytes += 8 * int64(s.young.words+s.old.words)
		s.Unlock()
	}
	return bytes
}

func (g *generation) find(hash uint64, key []uint64) ([]uint64, bool) {
	if g.entries == 0 {
		return nil, false
	}
	mask := uint64(len(g.slots) - 1)
	for at := hash >> 32 & mask; g.slots[at] != 0; at = (at + 1) & mask {
		if g.slots[at]>>32 != hash>>32 {
			continue
		}
		address := g.slots[at]&addressMask - 1
		entry := g.chunks[address>>offsetBits][address&(1<<offsetBits-1):]
		if keyEnd := 1 + entry[0]>>32; slices.Equal(entry[1:keyEnd], key) {
			return entry[keyEnd : keyEnd+entry[0]&addressMask], true
		}
	}
	return nil, false
}

func (g *generation) add(hash uint64, key, value []uint64, budget int) bool {
	if !g.findSlots(budget) || !g.findRoom(1+len(key)+len(value), budget) {
		return false
	}
	chunk := g.chunks[g.current]
	g.place(hash&^addressMask | uint64(g.current<<offsetBits+len(chunk)+1))
	g.chunks[g.current] = append(append(append(chunk, uint64(len(key))<<32|uint64(len(value))), key...), value...)
	g.entries++
	return true
}

func (g *generation) place(slot uint64) {
	mask := uint64(len(g.slots) - 1)
	at := slot >> 32 & mask
	for g.slots[at] != 0 {
		at = (at + 1) & mask
	}
	g.slots[at] = slot
}

// findSlots makes sure of a free slot. Outgrown slots stay charged: they are in a slab, or wait for the collector.
func (g *generation) findSlots(budget int) bool {
	if 3*g.entries < 2*len(g.slots) {
		return true
	}
	size, outgrown := max(firstSlots, 2*len(g.slots)), g.slots
	if g.words+size > budget {
		return false
	}
	g.slots, g.words = g.source.take(size), g.words+size
	for _, slot := range outgrown {
		if slot != 0 {
			g.place(slot)
		}
	}
	return true
}

// findRoom moves on to a chunk with room for an entry. One that is longer than positions
// can tell gets a chunk of its own.
func (g *generation) findRoom(words, budget int) bool {
	for at := g.current; at < len(g.chunks); at++ {
		if chunk := g.chunks[at]; len(chunk)+words <= cap(chunk) && len(chunk) < 1<<offsetBits {
			g.current = at
			return true
		}
	}
	size := max(words, min(max(firstChunk, g.words/4), 1<<offsetBits, budget-g.words))
	if g.words+size > budget || len(g.chunks) == mostChunks {
		return false
	}
	g.current, g.words = len(g.chunks), g.words+size
	g.chunks = append(g.chunks, g.source.take(size)[:0])
	return true
}

// reset forgets the entries and keeps their memory.
func (g *generation) reset() {
	clear(g.slots)
	for i := range g.chunks {
		g.chunks[i] = g.chunks[i][:0]
	}
	g.entries, g.current = 0, 0
}
