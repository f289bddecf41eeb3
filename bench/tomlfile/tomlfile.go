// Package tomlfile reads the TOML files that users write into structs. It takes
// a file however an editor saved it, and reports every mistake with its line.
//
// Besides toml, a field may have these tags:
//
//	px:"name,..."  other names for the key, good in any section
//	secret:"true"  the value appears in no message
package tomlfile

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// Mistake is one thing wrong in a file.
type Mistake struct {
	Line int    // 0 if the mistake is an omission with no section to point at
	Key  string // dotted, from the top
	Text string
}

// Error is all the mistakes of a file, a line each.
type Error struct {
	File     string
	Mistakes []Mistake
}

func (e *Error) Error() string {
	lines := make([]string, len(e.Mistakes))
	for i, m := range e.Mistakes {
		place := e.File
		if m.Line > 0 {
			place += fmt.Sprintf(", line %d", m.Line)
		}
		if m.Key != "" {
			place += ": " + m.Key
		}
		lines[i] = place + ": " + m.Text
	}
	return strings.Join(lines, "\n")
}

// File is a file that has been read, to which the caller may add the mistakes that it finds in the values.
type File struct {
	// Guessed says that the text was not Unicode, had letters beyond ASCII
	// outside its comments, and was read as Windows-1252.
	Guessed bool

	name     string
	lines    map[string]int  // by key, under the struct's own names
	spoilt   map[string]bool // keys whose value could not be read
	unread   bool            // nothing was decoded
	mistakes []Mistake
}

// Decode reads data over the values that target already has.
func Decode[T any](name string, data []byte, target *T) *File {
	f := &File{name: name, lines: map[string]int{}, spoilt: map[string]bool{}}
	root := reflect.ValueOf(target).Elem()
	text, guessed := decodeText(data)
	f.Guessed = guessed
	if d, top, ok := f.parse(text, root); ok {
		d.table(top, root, "")
	} else {
		f.unread = true
	}
	return f
}

// Object adds a mistake at a key's line, or at that of the nearest section
// around it. A key that could not be read has been objected to already.
func (f *File) Object(key, text string) {
	m := Mistake{Key: key, Text: text}
	for place := key; place != ""; place = place[:max(strings.LastIndex(place, "."), 0)] {
		if f.unread || f.spoilt[place] {
			return
		}
		m.Line = cmp.Or(m.Line, f.lines[place])
	}
	f.mistakes = append(f.mistakes, m)
}

// Err returns the mistakes as an [*Error] in the file's order, or nil.
func (f *File) Err() error {
	if len(f.mistakes) == 0 {
		return nil
	}
	slices.SortStableFunc(f.mistakes, func(a, b Mistake) int { return cmp.Compare(a.Line, b.Line) })
	return &Error{File: f.name, Mistakes: f.mistakes}
}
