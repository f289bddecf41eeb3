package web

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"mcxbench/mcx"
)

// exchange is a request, and the event and response that are being made of it.
type exchange struct {
	Event
	req       *request
	secure    bool // inside TLS
	tunnelled bool // inside CONNECT
	header    http.Header
	body      []byte
}

// fail notes a departure from the specifications.
func (x *exchange) fail(field, got, want, clause string) {
	x.Findings = append(x.Findings, mcx.Finding{Field: string(x.Kind) + " " + field, Got: got, Want: want, Clause: clause})
}

// warn notes a departure from a recommendation, or from what only implementations tell us.
func (x *exchange) warn(field, got, want, clause string) {
	x.fail(field, got, want, clause)
	x.Findings[len(x.Findings)-1].Warning = true
}

// shown is how a handset's value stands in a finding.
func shown(value string) string {
	const longest = 300
	switch {
	case value == "":
		return "none"
	case len(value) > longest:
		return fmt.Sprintf("%d octets of text", len(value))
	}
	return strconv.Quote(value)
}

func (x *exchange) reply(status int, contentType string, body []byte) {
	x.Status, x.body = status, body
	x.Refused = x.Refused || status >= 400
	if contentType != "" {
		x.header.Set("Content-Type", contentType)
	}
}

// refuse answers with an error that tells the client's developer what was wanted.
func (x *exchange) refuse(status int) {
	x.reply(status, "text/plain; charset=utf-8", []byte(statusLine(status)+"\n"+x.reasons()+"\n"))
}

// reasons lists the fields at fault. It echoes nothing that the handset sent.
func (x *exchange) reasons() string {
	var reasons []string
	for _, f := range x.Findings {
		if !f.Warning {
			reasons = append(reasons, fmt.Sprintf("bad %s (%s)", f.Field, f.Clause))
		}
	}
	return strings.Join(reasons, "; ")
}

func replyJSON[T any](x *exchange, status int, value T) {
	body, err := json.Marshal(value)
	if err != nil {
		x.broke(err)
		return
	}
	x.reply(status, "application/json", body)
}

// broke answers for a failure of our own.
func (x *exchange) broke(err error) {
	x.Err = fmt.Errorf("answering the %s: %w", x.Kind, err)
	x.refuse(http.StatusInternalServerError)
}

// allow refuses the request unless it has one of the methods.
func (x *exchange) allow(clause string, methods ...string) bool {
	if slices.Contains(methods, x.req.Method) {
		return true
	}
	x.fail("method", shown(x.req.Method), strings.Join(methods, " or "), clause)
	x.header.Set("Allow", strings.Join(methods, ", "))
	x.refuse(http.StatusMethodNotAllowed)
	return false
}

func statusLine(status int) string { return strconv.Itoa(status) + " " + http.StatusText(status) }

// response returns the response as it is sent.
func (x *exchange) response(now time.Time) []byte {
	x.header.Set("Date", now.UTC().Format(http.TimeFormat))
	opensTunnel := x.Kind == Tunnel && !x.Refused
	if !opensTunnel && x.Status != http.StatusNotModified {
		x.header.Set("Content-Length", strconv.Itoa(len(x.body)))
	}
	if x.req.Close && !opensTunnel {
		x.header.Set("Connection", "close")
	}
	var b bytes.Buffer
	b.WriteString("HTTP/1.1 " + statusLine(x.Status) + "\r\n")
	_ = x.header.Write(&b) // a Buffer takes everything
	b.WriteString("\r\n")
	if x.req.Method != http.MethodHead {
		b.Write(x.body)
	}
	return b.Bytes()
}
