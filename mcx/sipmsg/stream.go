package sipmsg

import (
	"bytes"
	"fmt"
)

// Splitter cuts a byte stream into frames (RFC 3261 18.3). Its zero value is ready.
type Splitter struct {
	buf     []byte
	scanned int   // bytes of buf known to hold no end of a head
	size    int   // of the frame at the front of buf, once its head is whole
	skip    int64 // bytes still to come of a body past MaxSize
}

// Add takes the next bytes of the stream.
func (s *Splitter) Add(p []byte) {
	n := min(s.skip, int64(len(p)))
	s.skip -= n
	s.buf = append(s.buf, p[n:]...)
}

// Pending returns the bytes that are not yet a whole frame.
func (s *Splitter) Pending() []byte { return s.buf }

// Next returns the next frame, or nil if more bytes are needed. A frame is a run
// of line ends, as in a keep-alive, or else input for [Parse], malformed or not.
// A message with no Content-Length is taken to have no body, and one whose body
// is past [MaxSize] comes without it.
//
// An error means that the frame's end cannot be told and the stream is lost.
// The frame is then all that was pending.
func (s *Splitter) Next() ([]byte, error) {
	if ends := len(s.buf) - len(bytes.TrimLeft(s.buf, crlf)); ends > 0 {
		if ends == len(s.buf) && s.buf[ends-1] == '\r' {
			ends-- // its LF is still to come
		}
		return s.take(ends), nil
	}
	if s.size == 0 {
		if err := s.measure(); err != nil {
			return s.take(len(s.buf)), err
		}
	}
	if s.size == 0 || len(s.buf) < s.size {
		return nil, nil
	}
	return s.take(s.size), nil
}

// measure sets size if the head is whole.
func (s *Splitter) measure() error {
	end := s.endOfHead()
	if end > MaxSize || end == 0 && len(s.buf) > MaxSize {
		return &Error{Field: "header", Text: fmt.Sprintf("the head is longer than the limit of %d bytes", MaxSize), Status: 513}
	}
	if end == 0 {
		return nil
	}
	p := newParser(nil)
	if p.head(s.buf[:end]); len(p.m.Headers) == MaxHeaders && p.err != nil {
		return p.err // Content-Length may be among the fields that were not read
	}
	p.err = nil
	length, _, ok := p.contentLength()
	if !ok {
		return p.err
	}
	if length > MaxSize {
		here := min(length, int64(len(s.buf)-end))
		s.buf = append(s.buf[:end], s.buf[end+int(here):]...)
		s.skip, length = length-here, 0
	}
	s.size = end + int(max(length, 0))
	return nil
}

// endOfHead returns the offset past the first empty line, or 0. It takes a bare
// LF for a line end, so that Parse can name that fault.
func (s *Splitter) endOfHead() int {
	for {
		n := bytes.IndexByte(s.buf[s.scanned:], '\n')
		if n < 0 {
			s.scanned = len(s.buf)
			return 0
		}
		s.scanned += n + 1
		if head := s.buf[:s.scanned]; bytes.HasSuffix(head, []byte("\n\r\n")) || bytes.HasSuffix(head, []byte("\n\n")) {
			return len(head)
		}
	}
}

func (s *Splitter) take(n int) []byte {
	if n == 0 {
		return nil
	}
	frame := bytes.Clone(s.buf[:n])
	s.buf, s.scanned, s.size = s.buf[n:], 0, 0
	return frame
}
