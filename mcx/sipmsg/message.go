// Package sipmsg reads and writes SIP messages by the grammar of RFC 3261
// section 25. A parsed message keeps what was sent: its bytes, and its header
// fields in their order and spelling. The package opens no socket.
package sipmsg

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
)

// Message is a request, if Method is set, or else a response.
type Message struct {
	Method string
	URI    string // the Request-URI as sent

	Status int
	Reason string

	Headers []Header
	Body    []byte

	// Raw is what [Parse] was given. It is nil in a message that was built, and changes do not reach it.
	Raw []byte
}

// Header is one header field. Name is spelt as sent; Value is unfolded and trimmed.
type Header struct {
	Name, Value string
}

// longNames holds the compact forms in IANA's registry of SIP header fields.
var longNames = map[byte]string{
	'a': "Accept-Contact", 'b': "Referred-By", 'c': "Content-Type", 'd': "Request-Disposition",
	'e': "Content-Encoding", 'f': "From", 'i': "Call-ID", 'j': "Reject-Contact", 'k': "Supported",
	'l': "Content-Length", 'm': "Contact", 'n': "Identity-Info", 'o': "Event", 'r': "Refer-To",
	's': "Subject", 't': "To", 'u': "Allow-Events", 'v': "Via", 'x': "Session-Expires", 'y': "Identity",
}

func longName(name string) string {
	if len(name) == 1 {
		if long, ok := longNames[name[0]|0x20]; ok {
			return long
		}
	}
	return name
}

// Is reports whether h has the given name, in either form and any case.
func (h Header) Is(name string) bool {
	a, b := longName(h.Name), longName(name)
	return len(a) == len(b) && strings.EqualFold(a, b) // names are ASCII
}

// IsRequest reports whether m is a request.
func (m *Message) IsRequest() bool { return m.Method != "" }

// Has reports whether m has the header field, even an empty one.
func (m *Message) Has(name string) bool {
	return slices.ContainsFunc(m.Headers, func(h Header) bool { return h.Is(name) })
}

// Get returns the whole value of the first header field of that name, or "".
func (m *Message) Get(name string) string {
	for _, h := range m.Headers {
		if h.Is(name) {
			return h.Value
		}
	}
	return ""
}

// All returns the whole value of each header field of that name. It suits the
// fields whose commas do not part values, such as Authorization.
func (m *Message) All(name string) []string {
	var values []string
	for _, h := range m.Headers {
		if h.Is(name) {
			values = append(values, h.Value)
		}
	}
	return values
}

// List returns the elements of a comma-separated header, however they are
// spread over header fields (RFC 3261 7.3.1).
func (m *Message) List(name string) []string {
	var values []string
	for _, v := range m.All(name) {
		values = append(values, SplitList(v)...)
	}
	return values
}

// Lists reports whether a list of tokens, such as Require, holds token in any case.
func (m *Message) Lists(name, token string) bool {
	return slices.ContainsFunc(m.List(name), func(v string) bool { return strings.EqualFold(v, token) })
}

// Add appends a header field.
func (m *Message) Add(name, value string) {
	m.Headers = append(m.Headers, Header{name, value})
}

// Set replaces all header fields of that name with one, in the place of the first.
func (m *Message) Set(name, value string) {
	i := slices.IndexFunc(m.Headers, func(h Header) bool { return h.Is(name) })
	if i < 0 {
		m.Add(name, value)
		return
	}
	m.Del(name)
	m.Headers = slices.Insert(m.Headers, i, Header{name, value})
}

// Del removes all header fields of that name.
func (m *Message) Del(name string) {
	m.Headers = slices.DeleteFunc(m.Headers, func(h Header) bool { return h.Is(name) })
}

// SetBody sets the body and its Content-Type.
func (m *Message) SetBody(contentType string, body []byte) {
	m.Set("Content-Type", contentType)
	m.Body = body
}

// Clone returns a copy that shares nothing with m.
func (m *Message) Clone() *Message {
	c := *m
	c.Headers, c.Body, c.Raw = slices.Clone(m.Headers), bytes.Clone(m.Body), bytes.Clone(m.Raw)
	return &c
}

// Compact returns a copy whose header fields have their one-letter names, where there is one.
func (m *Message) Compact() *Message {
	c := m.Clone()
	c.Set("Content-Length", strconv.Itoa(len(c.Body)))
	for i, h := range c.Headers {
		for letter, long := range longNames {
			if h.Is(long) {
				c.Headers[i].Name = string(letter)
			}
		}
	}
	return c
}

// Bytes returns the wire form, with a Content-Length that fits the body. A line
// break in a field is written as a space, so that a value cannot add a field.
func (m *Message) Bytes() []byte {
	size := len(m.Method) + len(m.URI) + len(m.Reason) + len(m.Body) + 64 // 64 is for the version and Content-Length
	for _, h := range m.Headers {
		size += len(h.Name) + len(h.Value) + len(": "+crlf)
	}
	b := make([]byte, 0, size)
	line := func(parts ...string) {
		start := len(b)
		for _, p := range parts {
			b = append(b, p...)
		}
		for i := start; i < len(b); i++ {
			if b[i] == '\r' || b[i] == '\n' {
				b[i] = ' '
			}
		}
		b = append(b, crlf...)
	}
	if m.IsRequest() {
		line(m.Method, " ", m.URI, " ", version)
	} else {
		line(version, " ", strconv.Itoa(m.Status), " ", m.Reason)
	}
	length, written := strconv.Itoa(len(m.Body)), false
	for _, h := range m.Headers {
		switch {
		case !h.Is("Content-Length"):
			line(h.Name, ": ", h.Value)
		case !written:
			line(h.Name, ": ", length)
			written = true
		}
	}
	if !written {
		line("Content-Length: ", length)
	}
	line()
	return append(b, m.Body...)
}

// Summary names the message in a few words: "INVITE sip:a@b" or "200 OK (INVITE)".
func (m *Message) Summary() string {
	if m.IsRequest() {
		return printable(m.Method + " " + m.URI)
	}
	_, method := m.CSeq()
	return printable(strconv.Itoa(m.Status) + " " + m.Reason + " (" + method + ")")
}

// CallID returns the Call-ID.
func (m *Message) CallID() string { return m.Get("Call-ID") }

// CSeq returns the sequence number and method. Like From, To and Via, it gives
// zero values for a missing or malformed header, which [Parse] does not let pass.
func (m *Message) CSeq() (uint32, string) {
	n, method, _ := parseCSeq(m.Get("CSeq"))
	return n, method
}

// From returns the From header.
func (m *Message) From() Address {
	a, _ := ParseAddress(m.Get("From"))
	return a
}

// To returns the To header.
func (m *Message) To() Address {
	a, _ := ParseAddress(m.Get("To"))
	return a
}

// Via returns the topmost Via.
func (m *Message) Via() Via {
	top := m.Get("Via")
	if strings.Contains(top, ",") {
		list := SplitList(top)
		if len(list) == 0 {
			return Via{}
		}
		top = list[0]
	}
	v, _ := parseVia(top)
	return v
}

// Addresses parses every element of a header such as Contact or Route.
func (m *Message) Addresses(name string) ([]Address, error) {
	return parseList(m, name, ParseAddress)
}

// Tokens parses every element of a header such as Event, Accept-Contact or Security-Client.
func (m *Message) Tokens(name string) ([]Token, error) {
	return parseList(m, name, ParseToken)
}

func parseList[T Address | Token | Via](m *Message, name string, parse func(string) (T, error)) ([]T, error) {
	var list []T
	for _, v := range m.List(name) {
		element, err := parse(v)
		if err != nil {
			return nil, &Error{Field: name, Text: err.Error(), Status: 400}
		}
		list = append(list, element)
	}
	return list, nil
}
