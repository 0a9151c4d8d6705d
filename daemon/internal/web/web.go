// Package web holds the files that the daemon serves: its page and its OpenAPI document.
package web

import (
	"embed"
	"io/fs"
	"path"
)

//go:embed static
var static embed.FS

// A File is served as it is.
type File struct {
	Path, Type string
	Content    []byte
}

// Files returns all the files. Their types are fixed here, since a system's own table may be wrong.
func Files() []File {
	types := map[string]string{
		".html": "text/html; charset=utf-8", ".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8",
		".svg": "image/svg+xml", ".json": "application/json",
	}
	names, _ := fs.Glob(static, "static/*") // the pattern is valid, and embedded files can be read
	var files []File
	for _, name := range names {
		file := File{Path: "/" + path.Base(name), Type: types[path.Ext(name)]}
		if file.Content, _ = static.ReadFile(name); file.Path == "/index.html" {
			file.Path = "/"
		}
		files = append(files, file)
	}
	return files
}
