package geofile

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/net/html/charset"
)

// element is an open XML element. Namespaces do not count: programs disagree on them, or leave them out.
type element struct {
	name  string
	line  int // on which its content begins
	attrs []xml.Attr
}

func (e element) attr(name string) string {
	for _, a := range e.attrs {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// stack is the open elements, the root first.
type stack []element

// is says whether the innermost elements have these names.
func (s stack) is(names ...string) bool {
	if len(s) < len(names) {
		return false
	}
	for i, name := range names {
		if s[len(s)-len(names)+i].name != name {
			return false
		}
	}
	return true
}

func (s stack) top() element { return s[len(s)-1] }

// dialect is the reader of one XML format. It is told of each element as that
// closes, so that a long track never is in memory as a tree.
type dialect interface {
	closed(s stack, text []byte)
	finish()
}

func (f *File) readXML(data []byte) {
	d := xml.NewDecoder(bytes.NewReader(data))
	d.Entity = xml.HTMLEntity
	d.CharsetReader = func(label string, r io.Reader) (io.Reader, error) {
		if utf8.Valid(data) { // an editor changes the encoding and leaves the declaration
			return r, nil
		}
		return charset.NewReaderLabel(label, r)
	}
	var (
		format dialect
		open   stack
		text   []byte
	)
	for {
		token, err := d.Token()
		line, _ := d.InputPos()
		var syntax *xml.SyntaxError
		switch {
		case errors.As(err, &syntax):
			f.object(syntax.Line, "the XML is broken: %s", strings.Replace(syntax.Msg, "invalid UTF-8", "it is not in UTF-8 and declares no other encoding; save it as UTF-8", 1))
			return
		case errors.Is(err, io.EOF) && format != nil:
			format.finish()
			return
		case err != nil:
			f.object(line, "the XML cannot be read: %v", err)
			return
		}
		switch t := token.(type) {
		case xml.StartElement:
			open, text = append(open, element{t.Name.Local, line, t.Attr}), text[:0]
			switch {
			case len(open) > maxDepth:
				f.object(line, "elements are nested more than %d deep", maxDepth)
				return
			case format != nil:
			case open.is("gpx"):
				format = &gpx{File: f}
			case open.is("kml"), open.is("Document"), open.is("Folder"), open.is("Placemark"):
				format = &kml{File: f}
			default:
				f.object(line, "the root element is <%.40s>, want <gpx> or <kml>", t.Name.Local)
				return
			}
		case xml.CharData:
			text = append(text, t...)
		case xml.EndElement:
			format.closed(open, text)
			open, text = open[:len(open)-1], text[:0]
		}
	}
}

// moment reads an xs:dateTime. One with no zone is in UTC; an empty one, or a mere date, is no time.
func (f *File) moment(line int, text []byte) time.Time {
	s := strings.Replace(strings.TrimSpace(string(text)), " ", "T", 1)
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07", "2006-01-02T15:04Z07:00"} {
		if t, err := time.Parse(layout, s); err == nil {
			return t
		}
	}
	if _, err := time.Parse(time.DateOnly[:min(len(s), len(time.DateOnly))], s); err != nil {
		f.object(line, "the time is %.40q, want one such as 2026-03-01T09:30:00Z", bytes.TrimSpace(text))
	}
	return time.Time{}
}

// name returns text with each run of white space as one space.
func name(text []byte) string { return strings.Join(strings.Fields(string(text)), " ") }
