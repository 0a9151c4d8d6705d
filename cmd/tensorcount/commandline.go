package main

import (
	"errors"
	"strings"
	"unicode"
)

const decomposerUsage = "plan with the PACE tree-decomposition solver that this command starts"

// A commandLine is a flag that takes a program and its arguments. Spaces part them, except
// within quotes. No shell sees it.
type commandLine []string

func (c *commandLine) Set(text string) error {
	var words []string
	var word strings.Builder
	quote, inWord := rune(0), false
	for _, r := range text + " " {
		switch {
		case quote != 0 && r == quote:
			quote = 0
		case quote == 0 && (r == '"' || r == '\''):
			quote, inWord = r, true
		case quote != 0 || !unicode.IsSpace(r):
			word.WriteRune(r)
			inWord = true
		case inWord:
			words, inWord = append(words, word.String()), false
			word.Reset()
		}
	}
	if quote != 0 || len(words) == 0 {
		return errors.New("want a command, with its quotes closed")
	}
	*c = words
	return nil
}

func (c *commandLine) String() string { return strings.Join(*c, " ") }
func (*commandLine) Type() string     { return "command" }
