// Package sdp reads and writes session descriptions (RFC 4566) as MCPTT uses
// them (TS 24.379 6.2.1, TS 24.380 clause 12 and 14).
//
// A description keeps every line in its order, so that a check can see exactly
// what a handset sent. [Parse] asks only for the line structure; the value of a
// line is interpreted, and refused if it is wrong, by the method that reads it.
package sdp

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
)

// Limits of [Parse]. A handset's offer has about 1 kB and two media sections.
const (
	maxSize  = 256 << 10
	maxLines = 4096
)

// ContentType is the MIME type of a session description.
const ContentType = "application/sdp"

// Line is one "<type>=<value>" line.
type Line struct {
	Type  byte
	Value string
}

// Lines is the lines of one level, the session's or a media section's, in order.
type Lines []Line

// Get returns the value of the first line of a type.
func (l Lines) Get(typ byte) (string, bool) {
	for _, line := range l {
		if line.Type == typ {
			return line.Value, true
		}
	}
	return "", false
}

// Attributes returns the values of all a= lines of a name, in any letter case.
// The value of a flag, such as a=sendrecv, is empty.
func (l Lines) Attributes(name string) []string {
	var values []string
	for _, line := range l {
		if line.Type != 'a' {
			continue
		}
		if n, value, _ := strings.Cut(line.Value, ":"); strings.EqualFold(strings.TrimSpace(n), name) {
			values = append(values, strings.TrimSpace(value))
		}
	}
	return values
}

// Attribute returns the value of the first a= line of a name.
func (l Lines) Attribute(name string) (string, bool) {
	if values := l.Attributes(name); len(values) > 0 {
		return values[0], true
	}
	return "", false
}

// Add appends a line. A level's lines must be added in the order of RFC 4566
// clause 5: i, c, b, then t for a session, then the attributes.
func (l *Lines) Add(typ byte, value string) {
	*l = append(*l, Line{typ, value})
}

// AddAttribute appends an a= line, which is a flag if the value is empty.
func (l *Lines) AddAttribute(name, value string) {
	if value != "" {
		name += ":" + value
	}
	l.Add('a', name)
}

// Session is a session description.
type Session struct {
	Lines // those before the first m= line
	Media []*Media
}

// Media is one media section.
type Media struct {
	Kind    string // such as "audio"
	Port    uint16 // 0 refuses the stream
	Ports   int    // the count after "/", or 0 if there is none
	Proto   string // such as "RTP/SAVP"
	Formats []string
	Lines   // those after the m= line
}

// AddMedia appends a media section and returns it.
func (s *Session) AddMedia(kind string, port uint16, proto string, formats ...string) *Media {
	m := &Media{Kind: kind, Port: port, Proto: proto, Formats: formats}
	s.Media = append(s.Media, m)
	return m
}

// Parse reads a description. Lines may end in LF alone, and empty lines are skipped.
func Parse(data []byte) (*Session, error) {
	if len(data) > maxSize {
		return nil, fmt.Errorf("SDP: %d octets, over the limit of %d", len(data), maxSize)
	}
	s := &Session{}
	level, number := &s.Lines, 0
	for text := range strings.Lines(string(data)) {
		if number++; number > maxLines {
			return nil, fmt.Errorf("SDP: more than the limit of %d lines", maxLines)
		}
		text = strings.TrimRight(text, "\r\n")
		if strings.TrimSpace(text) == "" {
			continue
		}
		if len(text) < 2 || text[1] != '=' || text[0] < 'a' || text[0] > 'z' {
			return nil, fmt.Errorf("SDP line %d: got %.60q, want a lower-case letter, \"=\" and a value", number, text)
		}
		if len(s.Lines) == 0 && strings.TrimSpace(text) != "v=0" {
			return nil, fmt.Errorf("SDP line %d: got %.60q, want \"v=0\" first", number, text)
		}
		if text[0] != 'm' {
			level.Add(text[0], text[2:])
			continue
		}
		m, err := parseMedia(text[2:])
		if err != nil {
			return nil, fmt.Errorf("SDP line %d: %w", number, err)
		}
		s.Media = append(s.Media, m)
		level = &m.Lines
	}
	if len(s.Lines) == 0 {
		return nil, fmt.Errorf("SDP: got no lines, want \"v=0\" first")
	}
	return s, nil
}

func parseMedia(value string) (*Media, error) {
	words := strings.Fields(value)
	if len(words) < 3 {
		return nil, fmt.Errorf("m= line: got %.60q, want media, port, protocol and formats", value)
	}
	portText, countText, counted := strings.Cut(words[1], "/")
	port, err := strconv.ParseUint(portText, 10, 16)
	if err != nil {
		return nil, fmt.Errorf("m= port: got %.60q, want 0 to 65535", portText)
	}
	m := &Media{Kind: words[0], Port: uint16(port), Proto: words[2], Formats: words[3:]}
	if counted {
		count, err := strconv.ParseUint(countText, 10, 16)
		if err != nil || count == 0 {
			return nil, fmt.Errorf("m= number of ports: got %.60q, want 1 to 65535", countText)
		}
		m.Ports = int(count)
	}
	return m, nil
}

// Marshal writes the description with CRLF line ends.
func (s *Session) Marshal() []byte {
	var b bytes.Buffer
	write := func(lines Lines) {
		for _, line := range lines {
			fmt.Fprintf(&b, "%c=%s\r\n", line.Type, line.Value)
		}
	}
	write(s.Lines)
	for _, m := range s.Media {
		fmt.Fprintf(&b, "m=%s\r\n", m)
		write(m.Lines)
	}
	return b.Bytes()
}

// String returns the value of the m= line.
func (m *Media) String() string {
	port := strconv.Itoa(int(m.Port))
	if m.Ports > 0 {
		port += "/" + strconv.Itoa(m.Ports)
	}
	return strings.Join(append([]string{m.Kind, port, m.Proto}, m.Formats...), " ")
}

// Direction says which way a stream's media flows, seen from the description's author.
type Direction string

// The directions (RFC 3264 5.1).
const (
	SendRecv Direction = "sendrecv"
	SendOnly Direction = "sendonly"
	RecvOnly Direction = "recvonly"
	Inactive Direction = "inactive"
)

// Direction returns a section's direction: its own, else the session's, else [SendRecv].
func (s *Session) Direction(m *Media) Direction {
	for _, level := range []Lines{m.Lines, s.Lines} {
		for _, d := range []Direction{SendRecv, SendOnly, RecvOnly, Inactive} {
			if _, ok := level.Attribute(string(d)); ok {
				return d
			}
		}
	}
	return SendRecv
}
