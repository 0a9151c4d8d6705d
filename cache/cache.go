// Package cache remembers contraction plans between counts and between processes.
//
// A plan is stored under the canonical form of its network's structure, so it serves every
// network that differs only in numbering, signs, weights or entries. A related formula starts
// from it. Every plan is checked against the network in hand before it is used, and trouble with
// the file gives warnings, so the cache can neither change a count nor stop one.
//
// Most programs only open a [Store] and pass it to package count. docs/cache.md has the details.
package cache

import (
	"encoding/binary"

	"github.com/tensorcount/tensorcount/cache/internal/canon"
	"github.com/tensorcount/tensorcount/cache/internal/shelf"
)

// DefaultMaxBytes is the default of [Options.MaxBytes].
const DefaultMaxBytes = 64 << 20

// Options set up a [Store].
type Options struct {
	// MaxBytes caps the records. Beyond it, those used least recently are dropped.
	MaxBytes int64
}

// A Store is a file of plans. It is safe for concurrent use, and processes can share its file.
type Store struct {
	shelf    *shelf.Shelf
	maxBytes int64
	labeller labeller
}

// Open returns the store at a path. The file and its folder are made when there is something to
// keep, and the file is locked only for moments.
func Open(path string, options Options) *Store {
	if options.MaxBytes <= 0 {
		options.MaxBytes = DefaultMaxBytes
	}
	records := shelf.Open(path, options.MaxBytes)
	return &Store{shelf: records, maxBytes: options.MaxBytes, labeller: labeller{shelf: records}}
}

// Close writes what has not been written yet. Its error deserves no more than a warning.
func (s *Store) Close() error {
	s.shelf.Release()
	return s.shelf.Warning()
}

// Stats describe a [Store].
type Stats struct {
	// Plans counts the structures that have a plan.
	Plans int
	// Bytes is the size of all records. The file is larger by its free space.
	Bytes, MaxBytes int64
}

// Stats fails if the file cannot be used.
func (s *Store) Stats() (Stats, error) {
	listings, err := s.shelf.List()
	stats := Stats{MaxBytes: s.maxBytes}
	for _, record := range listings {
		if stats.Bytes += record.Bytes; record.Key[0] == planRecord {
			stats.Plans++
		}
	}
	return stats, err
}

// Clear drops every record. It refuses a file that is locked, or is not a cache of this version.
func (s *Store) Clear() error { return s.shelf.Clear() }

// The kinds of record.
const (
	planRecord    = 'p'
	outlineRecord = 'o'
	numbersRecord = 'n'
	formRecord    = 'f'
	hintRecord    = 'h'
)

func keyOf(kind byte, hash canon.Hash) (key shelf.Key) {
	key[0] = kind
	binary.BigEndian.PutUint64(key[1:], hash[0])
	binary.BigEndian.PutUint64(key[9:], hash[1])
	return key
}
