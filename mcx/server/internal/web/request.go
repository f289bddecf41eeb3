package web

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"mime"
	"net"
	"net/http"
	"net/http/httputil"
	"strings"
)

// request is an HTTP request, read whole.
type request struct {
	*http.Request
	lines []string // the request line and header fields as sent, without line ends
	body  []byte
	path  string // escaped as sent, with no doubled slashes
}

// malformedError is a request that cannot be read. It quotes nothing from the
// request, since there is no telling where in it a password might be.
type malformedError struct {
	status    int
	got, want string
}

func (e *malformedError) Error() string { return "got " + e.got + ", want " + e.want }

func tooLarge(status int, what string, limit int) error {
	return &malformedError{status, fmt.Sprintf("%s of more than %d octets", what, limit), "no more, which is the bench's limit"}
}

// readRequest reads one request. It calls proceed if the client waits to be asked for the body.
func readRequest(in *bufio.Reader, proceed func()) (*request, error) {
	lines, err := readLines(in, true)
	if err != nil {
		return nil, err
	}
	parsed, err := http.ReadRequest(bufio.NewReader(strings.NewReader(strings.Join(lines, "\r\n") + "\r\n\r\n")))
	if err != nil {
		return nil, &malformedError{http.StatusBadRequest, describeSyntax(err), "an HTTP/1.1 request"}
	}
	if parsed.ProtoMajor != 1 {
		return nil, &malformedError{http.StatusHTTPVersionNotSupported, parsed.Proto, "HTTP/1.1"}
	}
	r := &request{Request: parsed, lines: lines, path: targetPath(parsed)}
	if r.ContentLength > maxBody {
		return nil, tooLarge(http.StatusRequestEntityTooLarge, "a body", maxBody)
	}
	if r.ContentLength != 0 && strings.EqualFold(r.Header.Get("Expect"), "100-continue") {
		proceed()
	}
	if r.ContentLength >= 0 {
		r.body = make([]byte, r.ContentLength)
		_, err = io.ReadFull(in, r.body)
	} else {
		r.body, err = readChunks(in)
	}
	if err != nil {
		return nil, err
	}
	return r, nil
}

// readLines reads up to an empty line: a request's head, or the trailer of a chunked body.
func readLines(in *bufio.Reader, head bool) ([]string, error) {
	var lines []string
	var line []byte
	for total := 0; ; {
		piece, err := in.ReadSlice('\n')
		if total += len(piece); total > maxHead {
			return nil, tooLarge(http.StatusRequestHeaderFieldsTooLarge, "a header", maxHead)
		}
		line = append(line, piece...)
		if errors.Is(err, bufio.ErrBufferFull) {
			continue
		}
		if err != nil {
			return nil, err
		}
		text := strings.TrimRight(string(line), "\r\n")
		line = line[:0]
		switch {
		case head && len(lines) == 0 && !strings.Contains(text, " HTTP/"):
			// Refused now: what is not HTTP may never send an empty line.
			return nil, &malformedError{http.StatusBadRequest, "a first line that is no request line", "an HTTP/1.1 request"}
		case text == "":
			return lines, nil
		}
		lines = append(lines, text)
	}
}

func readChunks(in *bufio.Reader) ([]byte, error) {
	var body bytes.Buffer
	_, err := body.ReadFrom(io.LimitReader(httputil.NewChunkedReader(in), maxBody+1))
	var broken net.Error
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF), errors.As(err, &broken):
		return nil, err
	case err != nil:
		return nil, &malformedError{http.StatusBadRequest, "a body with a broken chunk", "the chunked transfer coding"}
	case body.Len() > maxBody:
		return nil, tooLarge(http.StatusRequestEntityTooLarge, "a body", maxBody)
	}
	_, err = readLines(in, false)
	return body.Bytes(), err
}

// describeSyntax keeps the words of net/http's error and drops what it quotes.
func describeSyntax(err error) string {
	text := strings.TrimPrefix(err.Error(), "http: ")
	if i := strings.IndexAny(text, `":;`); i >= 0 {
		text = strings.TrimSpace(text[:i])
	}
	switch text {
	case "parse":
		return "a request target that is no URI"
	case "malformed HTTP version":
		return "a request line with a bad version, or an unescaped space in its target"
	}
	return text
}

// targetPath cuts the path from the target as it was sent, since url.URL may escape it anew.
func targetPath(r *http.Request) string {
	path, _, _ := strings.Cut(r.RequestURI, "?")
	if r.Method == http.MethodConnect {
		return r.URL.Host
	}
	if r.URL.IsAbs() {
		_, rest, _ := strings.Cut(path, "://")
		_, path, _ = strings.Cut(rest, "/")
	}
	// Clients that join a configured URL to a path often double the slash.
	if path = strings.TrimLeft(path, "/"); path == "*" {
		return path
	}
	return "/" + path
}

// mediaType returns the Content-Type in lower case, without parameters.
func (r *request) mediaType() string {
	t, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	return t
}
