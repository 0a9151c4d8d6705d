// Package layers holds only the test of the import graph.
package layers

import (
	"go/build"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/tensorcount/tensorcount/"

// mayImport lists, for each public package, the top folders that it and its subpackages may import.
var mayImport = map[string][]string{
	"cnf":         {},
	"tensor":      {},
	"client":      {},
	"decomp":      {"tensor"},
	"exact":       {"tensor", "internal"},
	"float":       {"tensor", "internal"},
	"cache":       {"tensor", "decomp"},
	"certificate": {"cnf"},
	"count":       {"cnf", "tensor", "decomp", "exact", "float", "cache", "certificate", "internal"},
	"daemon":      {"cnf", "tensor", "decomp", "cache", "certificate", "count", "client", "internal"},
}

func TestPackagesKeepToTheirLayers(t *testing.T) {
	t.Chdir("../..")
	for top, allowed := range mayImport {
		err := filepath.WalkDir(top, func(folder string, entry fs.DirEntry, err error) error {
			if err != nil || !entry.IsDir() {
				return err
			}
			pkg, _ := build.ImportDir(folder, 0) // a folder without Go files has no imports
			for _, imported := range pkg.Imports {
				path, own := strings.CutPrefix(imported, module)
				first, _, _ := strings.Cut(path, "/")
				if own && first != top && !slices.Contains(allowed, first) || top == "client" && !own && strings.Contains(first, ".") {
					t.Errorf("%s imports %s", folder, imported)
				}
			}
			return nil
		})
		if err != nil {
			t.Error(err)
		}
	}
}
