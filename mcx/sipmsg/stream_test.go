package sipmsg

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// split feeds a stream in pieces, and returns its frames without the keep-alives.
func split(stream []byte, piece int) (frames []string, err error) {
	var s Splitter
	for chunk := range slices.Chunk(stream, piece) {
		s.Add(chunk)
		for {
			frame, err := s.Next()
			if err != nil {
				return frames, err
			}
			if frame == nil {
				break
			}
			if len(bytes.Trim(frame, crlf)) > 0 {
				frames = append(frames, string(frame))
			}
		}
	}
	return frames, nil
}

func TestSplitter(t *testing.T) {
	want := []string{
		string(wire(plainRequest)),
		string(changed("Content-Length: 4\n\nbody", "L\t:\n 4\n\n\n\n")),
		string(changed("Via: SIP", "no colon\nVia: ???")),
		string(changed("Content-Length: 4\n\nbody", "\n")),
		plainRequest,
	}
	stream := []byte(crlf + strings.Join(want, crlf+crlf))
	for _, piece := range []int{1, 2, 7, len(stream)} {
		if got, err := split(stream, piece); err != nil || !slices.Equal(got, want) {
			t.Errorf("in pieces of %d: got %q, %v", piece, got, err)
		}
	}
}

func TestSplitterPassesOverAHugeBody(t *testing.T) {
	head := changed("4\n\nbody", fmt.Sprint(MaxSize+1, "\n\n"))
	stream := slices.Concat(head, make([]byte, MaxSize+1), wire(plainRequest))
	for _, piece := range []int{1000, len(stream)} {
		if got, err := split(stream, piece); err != nil || !slices.Equal(got, []string{string(head), string(wire(plainRequest))}) {
			t.Errorf("in pieces of %d: got %.300q, %v", piece, got, err)
		}
	}
}

func TestSplitterGivesUp(t *testing.T) {
	for want, stream := range map[string][]byte{
		"not a number":   changed(": 4", ": four"),
		"both 4 and 5":   changed(": 4", ": 4\nl: 5"),
		"head is longer": bytes.Repeat([]byte("x"), MaxSize+1),
		"header fields":  changed("Call-ID", strings.Repeat("s: x\n", MaxHeaders)+"Call-ID"),
	} {
		if _, err := split(stream, 4096); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
