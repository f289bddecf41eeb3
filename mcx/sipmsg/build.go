package sipmsg

import (
	"crypto/rand"
	"strings"
)

// NewID returns a random token that serves as a tag or a Call-ID.
func NewID() string { return strings.ToLower(rand.Text()[:20]) }

// NewRequest starts a request outside any dialog, with a new Call-ID and From
// tag and CSeq 1. The other three arguments are URIs. Its sender adds the Via.
func NewRequest(method, uri, from, to string) *Message {
	return &Message{Method: method, URI: uri, Headers: []Header{
		{"Max-Forwards", "70"},
		{"From", "<" + from + ">;tag=" + NewID()},
		{"To", "<" + to + ">"},
		{"Call-ID", NewID()},
		{"CSeq", "1 " + method},
	}}
}

// NewResponse starts a response to req with the status's usual reason phrase and
// the headers that RFC 3261 8.2.6 and 12.1.1 copy. Its sender adds the To tag.
func NewResponse(req *Message, status int) *Message {
	res := &Message{Status: status, Reason: reasons[status], Headers: make([]Header, 0, 8)}
	if res.Reason == "" {
		res.Reason = "Unknown"
	}
	names := append(make([]string, 0, 6), "Via", "From", "To", "Call-ID", "CSeq")
	switch {
	case status == 100:
		names = append(names, "Timestamp")
	case status < 300 && req.Method != "REGISTER":
		names = append(names, "Record-Route")
	}
	for _, name := range names {
		for _, h := range req.Headers {
			if h.Is(name) {
				res.Add(name, h.Value)
			}
		}
	}
	return res
}

var reasons = map[int]string{
	100: "Trying", 180: "Ringing", 181: "Call Is Being Forwarded", 182: "Queued", 183: "Session Progress",
	200: "OK", 202: "Accepted", 204: "No Notification",
	300: "Multiple Choices", 301: "Moved Permanently", 302: "Moved Temporarily", 305: "Use Proxy",
	380: "Alternative Service",
	400: "Bad Request", 401: "Unauthorized", 402: "Payment Required", 403: "Forbidden", 404: "Not Found",
	405: "Method Not Allowed", 406: "Not Acceptable", 407: "Proxy Authentication Required",
	408: "Request Timeout", 410: "Gone", 412: "Conditional Request Failed", 413: "Request Entity Too Large",
	414: "Request-URI Too Long", 415: "Unsupported Media Type", 416: "Unsupported URI Scheme",
	417: "Unknown Resource-Priority", 420: "Bad Extension", 421: "Extension Required",
	422: "Session Interval Too Small", 423: "Interval Too Brief", 469: "Bad Info Package",
	480: "Temporarily Unavailable", 481: "Call/Transaction Does Not Exist", 482: "Loop Detected",
	483: "Too Many Hops", 484: "Address Incomplete", 485: "Ambiguous", 486: "Busy Here",
	487: "Request Terminated", 488: "Not Acceptable Here", 489: "Bad Event", 491: "Request Pending",
	493: "Undecipherable", 494: "Security Agreement Required",
	500: "Server Internal Error", 501: "Not Implemented", 502: "Bad Gateway", 503: "Service Unavailable",
	504: "Server Time-out", 505: "Version Not Supported", 513: "Message Too Large",
	600: "Busy Everywhere", 603: "Decline", 604: "Does Not Exist Anywhere", 606: "Not Acceptable",
}
