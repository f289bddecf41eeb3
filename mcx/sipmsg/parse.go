package sipmsg

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Limits on a message. An MCPTT request has 2 to 8 kB and some 25 header fields.
const (
	MaxSize    = 1 << 20 // bytes in the head, and again in the body
	MaxHeaders = 1000
)

const (
	crlf    = "\r\n"
	version = "SIP/2.0"
)

// Error says what is malformed in a message, and where.
type Error struct {
	Field  string // a header's name, "start line", "header" or "body"
	Line   int    // counted from 1 at the start line; 0 if no one line is at fault
	Offset int    // of that line's first byte
	Text   string
	Status int // the response that suits, such as 400
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.Field + ": " + e.Text
	}
	return fmt.Sprintf("%s (line %d, byte %d): %s", e.Field, e.Line, e.Offset, e.Text)
}

// place is where a line starts.
type place struct{ line, offset int }

// parser reads on past a fault and keeps the first, so that a malformed request can still be answered.
type parser struct {
	m      *Message
	places []place // of each header
	err    *Error
}

func newParser(raw []byte) parser {
	const usualHeaders = 12
	return parser{m: &Message{Raw: raw, Headers: make([]Header, 0, usualHeaders)}, places: make([]place, 0, usualHeaders)}
}

func (p *parser) fail(status int, field string, at place, format string, args ...any) {
	if p.err == nil {
		p.err = &Error{field, at.line, at.offset, fmt.Sprintf(format, args...), status}
	}
}

// Parse reads one datagram, or one frame from a [Splitter], and keeps data.
// It checks the start line, the framing, and the five headers that every message
// needs: Via, From, To, Call-ID and CSeq. Other headers are parsed when asked for.
//
// The error is an [*Error]. The message is never nil: after an error it holds what could be read.
func Parse(data []byte) (*Message, error) {
	p := newParser(data)
	rest := p.head(data)
	p.body(rest)
	p.essentials()
	if p.err != nil {
		return p.m, p.err
	}
	return p.m, nil
}

// head reads the start line and the header fields, and returns what follows the empty line.
func (p *parser) head(data []byte) []byte {
	start, end := len(data)-len(bytes.TrimLeft(data, crlf)), len(data) // RFC 3261 7.5
	if n := bytes.Index(data[start:], []byte(crlf+crlf)); n >= 0 {
		end = start + n + 2*len(crlf)
	}
	rest := string(data[start:end]) // one copy, which all names and values share
	var folded []byte               // the last header's value, if it has more than one line
	finish := func() {
		if folded != nil {
			p.m.Headers[len(p.m.Headers)-1].Value, folded = trim(string(folded)), nil
		}
	}
	defer finish()
	for n := 1; ; n++ {
		at := place{n, end - len(rest)}
		line, after, ended := strings.Cut(rest, "\n")
		if at.offset+len(line) > MaxSize {
			p.fail(513, "header", at, "the head is longer than the limit of %d bytes", MaxSize)
			return nil
		}
		line, hasCR := strings.CutSuffix(line, "\r")
		rest = after
		switch name, value, colon := strings.Cut(line, ":"); {
		case n == 1:
			p.startLine(line, at)
		case line == "":
		case isBlank(line[0]) && len(p.m.Headers) > 0:
			if folded == nil {
				folded = []byte(p.m.Headers[len(p.m.Headers)-1].Value)
			}
			folded = append(append(bytes.TrimRight(folded, blanks), ' '), trim(line)...)
		case !colon || isBlank(line[0]) || !isToken(trim(name)):
			p.fail(400, "header", at, "%s is not a name, a colon and a value", excerpt(line))
		case len(p.m.Headers) == MaxHeaders:
			p.fail(513, "header", at, "more than the limit of %d header fields", MaxHeaders)
			return nil
		default:
			finish()
			p.m.Add(trim(name), trim(value))
			p.places = append(p.places, at)
		}
		switch {
		case !ended:
			p.fail(400, "header", at, "the message ends before the empty line that closes its headers")
			return nil
		case !hasCR:
			p.fail(400, "header", at, "the line ends in LF alone, want CRLF")
		case strings.IndexByte(line, '\r') >= 0:
			p.fail(400, "header", at, "CR without LF in %s", excerpt(line))
		}
		if line == "" {
			return data[end-len(rest):]
		}
	}
}

func (p *parser) startLine(line string, at place) {
	const field = "start line"
	first, rest, _ := strings.Cut(line, " ")
	second, third, _ := strings.Cut(rest, " ")
	if isVersion(first) {
		status, err := strconv.ParseUint(second, 10, 16)
		if err != nil || len(second) != 3 || status < 100 || status > 699 {
			p.fail(400, field, at, "the status code is %s, want 100 to 699", excerpt(second))
			return
		}
		p.m.Status, p.m.Reason = int(status), third
		if !strings.EqualFold(first, version) {
			p.fail(505, field, at, "the version is %s, want %s", excerpt(first), version)
		}
		return
	}
	if isToken(first) {
		p.m.Method, p.m.URI = first, second
	}
	switch _, err := ParseURI(second); {
	case !isToken(first) || !isVersion(third):
		p.fail(400, field, at, "%s is not a method, a URI and %s with one space between them", excerpt(line), version)
	case !strings.EqualFold(third, version):
		p.fail(505, field, at, "the version is %s, want %s", excerpt(third), version)
	case err != nil:
		p.fail(400, "Request-URI", at, "%v", err)
	}
}

func isVersion(s string) bool {
	if len(s) < 4 || !strings.EqualFold(s[:4], "SIP/") {
		return false
	}
	major, minor, _ := strings.Cut(s[4:], ".")
	return isDigits(major) && isDigits(minor)
}

// contentLength returns the declared length, or -1 if there is none. It is not ok if it cannot be told.
func (p *parser) contentLength() (length int64, at place, ok bool) {
	length = -1
	for i, h := range p.m.Headers {
		if !h.Is("Content-Length") {
			continue
		}
		at = p.places[i]
		n, err := strconv.ParseUint(h.Value, 10, 63)
		if err != nil {
			p.fail(400, "Content-Length", at, "%s is not a number of bytes", excerpt(h.Value))
			return 0, at, false
		}
		if length >= 0 && int64(n) != length {
			p.fail(400, "Content-Length", at, "given as both %d and %d", length, n)
			return 0, at, false
		}
		length = int64(n)
	}
	return length, at, true
}

// body follows RFC 3261 18.3: with no Content-Length the body runs to the end, and bytes past it are dropped.
func (p *parser) body(rest []byte) {
	length, at, ok := p.contentLength()
	if !ok || length < 0 {
		length = int64(len(rest))
	}
	switch {
	case length > MaxSize:
		p.fail(513, "body", at, "%d bytes, more than the limit of %d", length, MaxSize)
		return
	case length > int64(len(rest)):
		p.fail(400, "Content-Length", at, "says %d, but the body has %d bytes", length, len(rest))
		length = int64(len(rest))
	}
	if length > 0 {
		p.m.Body = rest[:length:length]
	}
}

// essentials checks the headers without which there is no transaction (RFC 3261 8.1.1).
func (p *parser) essentials() {
	for _, name := range []string{"Via", "From", "To", "Call-ID", "CSeq"} {
		seen := false
		for i, h := range p.m.Headers {
			if !h.Is(name) {
				continue
			}
			if seen && name != "Via" {
				p.fail(400, name, p.places[i], "given more than once")
			}
			seen = true
			if err := p.checkEssential(name, h.Value); err != nil {
				p.fail(400, name, p.places[i], "%v", err)
			}
		}
		if !seen {
			p.fail(400, name, place{}, "missing")
		}
	}
}

func (p *parser) checkEssential(name, value string) (err error) {
	switch name {
	case "Via":
		list := SplitList(value)
		if len(list) == 0 {
			return errors.New("empty")
		}
		for _, v := range list {
			_, bad := parseVia(v)
			err = cmp.Or(err, bad)
		}
	case "From", "To":
		_, err = ParseAddress(value)
	case "Call-ID":
		if value == "" || strings.ContainsFunc(value, func(r rune) bool { return r <= ' ' || r > '~' }) {
			return fmt.Errorf("%s is not a word", excerpt(value))
		}
	case "CSeq":
		var method string
		if _, method, err = parseCSeq(value); err == nil && p.m.IsRequest() && method != p.m.Method {
			return fmt.Errorf("the method is %s, but the request is %s", excerpt(method), excerpt(p.m.Method))
		}
	}
	return err
}

func parseCSeq(value string) (uint32, string, error) {
	if i := strings.IndexAny(value, blanks); i > 0 {
		n, err := strconv.ParseUint(value[:i], 10, 32)
		if method := trim(value[i:]); err == nil && isToken(method) {
			return uint32(n), method, nil
		}
	}
	return 0, "", fmt.Errorf("%s is not a 32-bit number and a method", excerpt(value))
}

// ParseSeconds reads delta-seconds, as in Expires. A value past 32 bits counts as the largest that fits.
func ParseSeconds(value string) (uint32, error) {
	if !isDigits(value) {
		return 0, fmt.Errorf("%s is not a number of seconds", excerpt(value))
	}
	if n, err := strconv.ParseUint(value, 10, 32); err == nil {
		return uint32(n), nil
	}
	return math.MaxUint32, nil
}
