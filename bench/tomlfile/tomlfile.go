// Package tomlfile reads the TOML files that users write into structs. It takes
// a file however an editor saved it, and reports every mistake with its line.
//
// A slice of structs is an array of tables, whose keys are as [Item] gives them.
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

	"mcxbench/bench/internal/spelling"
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
	places   places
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
	for place := key; place != ""; place = place[:max(strings.LastIndexAny(place, ".["), 0)] {
		if f.unread || f.spoilt[place] {
			return
		}
		m.Line = cmp.Or(m.Line, f.lines[place], f.places.lines[place])
	}
	f.mistakes = append(f.mistakes, m)
}

// Has says whether the file gives a key, even with a value that could not be read.
func (f *File) Has(key string) bool {
	_, given := f.lines[key]
	return given || f.spoilt[key]
}

// Choose returns the index among names of the word that a key gives. If it is
// not there, that is a mistake, in which what says what the names are of.
func (f *File) Choose(key, what, word string, names []string) (int, bool) {
	i := slices.Index(names, word)
	if i >= 0 {
		return i, true
	}
	text := fmt.Sprintf("there is no %s %q", what, word)
	const mostShown = 20
	if near, ok := spelling.Nearest(word, names); ok {
		text += fmt.Sprintf("; did you mean %q?", near)
	} else if len(names) > mostShown {
		text += "; the choices begin with " + strings.Join(names[:mostShown], ", ")
	} else if len(names) > 0 {
		text += "; the choices are " + strings.Join(names, ", ")
	}
	f.Object(key, text)
	return 0, false
}

// Err returns the mistakes as an [*Error] in the file's order, or nil.
func (f *File) Err() error {
	if len(f.mistakes) == 0 {
		return nil
	}
	slices.SortStableFunc(f.mistakes, func(a, b Mistake) int { return cmp.Compare(a.Line, b.Line) })
	return &Error{File: f.name, Mistakes: f.mistakes}
}
