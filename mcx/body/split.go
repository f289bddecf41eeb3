package body

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"mime/quotedprintable"
	"slices"
	"strings"
)

// The limits of Split. A handset sends at most six parts or so, on one level.
const (
	MaxBytes       = 4 << 20
	MaxParts       = 256
	MaxNesting     = 8
	MaxHeaderBytes = 16 << 10 // of one part
)

// ErrLimit is wrapped by the error for a body past a limit.
var ErrLimit = errors.New("past a limit")

// Split returns the parts of a message's body, given its Content-Type: none for
// an empty body, one for a plain body, and for any multipart type the innermost
// parts in order (RFC 2046 5.1). Lines may also end in a bare LF.
//
// mime/multipart is not used since it loses the order of header fields, and
// refuses comments and unquoted boundaries that SIP stacks write.
func Split(contentType string, data []byte) ([]Part, error) {
	switch {
	case len(data) == 0:
		return nil, nil
	case len(data) > MaxBytes:
		return nil, fmt.Errorf("a body of %d bytes is %w of %d", len(data), ErrLimit, MaxBytes)
	}
	p := Part{Data: slices.Clip(data)}
	if err := p.setContentType(contentType); err != nil {
		return nil, err
	}
	return appendLeaves(nil, p, 0)
}

func appendLeaves(parts []Part, p Part, depth int) ([]Part, error) {
	if !strings.HasPrefix(p.Type, "multipart/") {
		if len(parts) == MaxParts {
			return nil, fmt.Errorf("the number of body parts is %w of %d", ErrLimit, MaxParts)
		}
		return append(parts, p), nil
	}
	if depth == MaxNesting {
		return nil, fmt.Errorf("the nesting of multipart bodies is %w of %d", ErrLimit, MaxNesting)
	}
	boundary := parameter(p.Params, "boundary")
	if boundary == "" {
		return nil, fmt.Errorf("Content-Type %.80q has no boundary", p.contentType())
	}
	pieces, err := cutAtBoundary(p.Data, boundary)
	if err != nil {
		return nil, err
	}
	for i, piece := range pieces {
		inner, err := parsePart(piece)
		if err == nil {
			parts, err = appendLeaves(parts, inner, depth+1)
		}
		if err != nil {
			return nil, fmt.Errorf("body part %d: %w", i+1, err)
		}
	}
	return parts, nil
}

// cutAtBoundary returns what lies between the delimiters. The line end before a
// delimiter belongs to the delimiter.
func cutAtBoundary(data []byte, boundary string) ([][]byte, error) {
	var pieces [][]byte
	dashes := []byte("--" + boundary)
	start, next := -1, 0
	for line := range bytes.Lines(data) {
		at := next
		next += len(line)
		rest, ok := bytes.CutPrefix(line, dashes)
		if !ok {
			continue
		}
		rest, last := bytes.CutPrefix(rest, []byte("--"))
		if len(bytes.TrimRight(rest, " \t\r\n")) > 0 {
			continue
		}
		if start >= 0 {
			piece := bytes.TrimSuffix(bytes.TrimSuffix(data[start:at], []byte("\n")), []byte("\r"))
			pieces = append(pieces, slices.Clip(piece))
		}
		switch {
		case last && len(pieces) == 0:
			return nil, errors.New("multipart body has no parts")
		case last:
			return pieces, nil
		case len(pieces) == MaxParts:
			return nil, fmt.Errorf("the number of body parts is %w of %d", ErrLimit, MaxParts)
		}
		start = next
	}
	if start < 0 {
		return nil, fmt.Errorf("multipart body has no line %.80q", dashes)
	}
	return nil, fmt.Errorf("multipart body has no closing line %.80q", string(dashes)+"--")
}

func parsePart(piece []byte) (Part, error) {
	var fields []Header
	used := 0
	for raw := range bytes.Lines(piece) {
		if used += len(raw); used > MaxHeaderBytes {
			return Part{}, fmt.Errorf("the size of the header is %w of %d", ErrLimit, MaxHeaderBytes)
		}
		line := strings.TrimRight(string(raw), "\r\n")
		if line == "" {
			break
		}
		line = oneLine.Replace(line)
		if (line[0] == ' ' || line[0] == '\t') && len(fields) > 0 {
			fields[len(fields)-1].Value += line
			continue
		}
		name, value, ok := strings.Cut(line, ":")
		if name = strings.TrimSpace(name); !ok || !isToken(name) {
			return Part{}, fmt.Errorf("%.60q is not a header field", line)
		}
		fields = append(fields, Header{name, value})
	}
	p := Part{Type: "text/plain", Data: piece[used:]} // RFC 2046 5.1: the type of a part that names none
	seen := map[string]bool{}
	for _, h := range fields {
		h.Value = strings.TrimSpace(h.Value)
		name := strings.ToLower(h.Name)
		if name == "c" { // SIP's compact form
			name = "content-type"
		}
		var err error
		switch {
		case seen[name]:
			err = fmt.Errorf("%s is repeated", h.Name)
		case name == "content-type":
			seen[name], err = true, p.setContentType(h.Value)
		case name == "content-id":
			seen[name], p.ID = true, contentID(h.Value)
		case name == "content-transfer-encoding":
			seen[name], err = true, p.decode(h)
		default:
			p.Header = append(p.Header, h)
		}
		if err != nil {
			return Part{}, err
		}
	}
	return p, nil
}

// decode undoes a Content-Transfer-Encoding, or keeps the field if there is nothing to undo.
func (p *Part) decode(h Header) (err error) {
	sent := p.Data
	switch strings.ToLower(strings.TrimSpace(withoutComments(h.Value))) {
	case "base64":
		p.Data, err = base64.RawStdEncoding.DecodeString(strings.TrimRight(string(bytes.Join(bytes.Fields(sent), nil)), "="))
	case "quoted-printable":
		p.Data, err = io.ReadAll(quotedprintable.NewReader(bytes.NewReader(sent)))
	default:
		p.Header = append(p.Header, h)
		return nil
	}
	if err != nil {
		return fmt.Errorf("content is not in %s: %w", h.Value, err)
	}
	p.Encoded = sent
	return nil
}
