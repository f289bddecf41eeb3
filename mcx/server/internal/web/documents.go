package web

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// DocumentKind is an XCAP application usage.
type DocumentKind string

// The kinds of document.
const (
	InitialConfig DocumentKind = "UE initial configuration"
	UEConfig      DocumentKind = "UE configuration"
	UserProfile   DocumentKind = "user profile"
	ServiceConfig DocumentKind = "service configuration"
	Group         DocumentKind = "group document"
	GKTP          DocumentKind = "group key transport payloads"
)

// usage is how one kind of document is addressed and labelled.
type usage struct {
	kind            DocumentKind
	auid, mediaType string
	name            string // unless the document gives another
	clause          string // where its path is laid down
}

var usages = []usage{
	{InitialConfig, "org.3gpp.mcptt.ue-init-config", "application/vnd.3gpp.mcptt-ue-init-config+xml", "ue-init-config.xml", "TS 24.484 4.2.1"},
	{UEConfig, "org.3gpp.mcptt.ue-config", "application/vnd.3gpp.mcptt-ue-config+xml", "mcptt-ue-configuration.xml", "TS 24.484 6.3.3.2.2"},
	{UserProfile, "org.3gpp.mcptt.user-profile", "application/vnd.3gpp.mcptt-user-profile+xml", "mcptt-user-profile-1.xml", "TS 24.484 6.3.3.2.2"},
	{ServiceConfig, "org.3gpp.mcptt.service-config", "application/vnd.3gpp.mcptt-service-config+xml", "service-config.xml", "TS 24.484 6.3.3.2.2"},
	{Group, "org.openmobilealliance.groups", "application/vnd.oma.poc.groups+xml", "", "TS 24.481 6.2.2.2"},
	{GKTP, "org.3gpp.MCPTT-GKTP", "application/vnd.oma.poc.groups+xml", "", "TS 24.481 6.3.13.2.1"},
}

func usageOf(kind DocumentKind) usage {
	for _, u := range usages {
		if u.kind == kind {
			return u
		}
	}
	return usage{}
}

// Document is one document to serve.
type Document struct {
	Kind DocumentKind
	// User is the MCPTT ID of the only user who may read it. A UE configuration
	// and a user profile need one; on other kinds it may be empty.
	User string
	// Group is the group ID of a Group or GKTP document.
	Group string
	// Name is the file name, if not the usual one: that of a user profile whose index is not 1.
	Name string
	// Body is the whole document. That of a GKTP is group/list-service/GKTPs.
	Body []byte
}

// ETag returns the entity tag, without quotes. It changes with the content and with nothing else.
func (d Document) ETag() string {
	sum := sha256.Sum256(d.Body)
	return hex.EncodeToString(sum[:10])
}

// segments returns the path after the AUID, unescaped.
func (d Document) segments() []string {
	name := d.Name
	if name == "" {
		name = usageOf(d.Kind).name
	}
	switch d.Kind {
	case UEConfig, UserProfile:
		return []string{"users", d.User, name}
	case Group, GKTP:
		return []string{"global", "byGroupID", d.Group}
	}
	return []string{"global", name}
}

// Selector returns the document's path relative to the XCAP root.
func (d Document) Selector() string {
	path := usageOf(d.Kind).auid
	for _, segment := range d.segments() {
		path += "/" + url.PathEscape(segment)
	}
	return path
}

// SetDocuments adds documents, each in the place of any that has the same selector and user.
func (s *Server) SetDocuments(documents ...Document) {
	s.mu.Lock()
	defer s.mu.Unlock()
	held := slices.Clone(s.documents) // look-ups under way keep the old list
	for _, d := range documents {
		if i := slices.IndexFunc(held, func(old Document) bool { return old.Selector() == d.Selector() && old.User == d.User }); i >= 0 {
			held[i] = d
		} else {
			held = append(held, d)
		}
	}
	s.documents = held
}

// The reasons why Lookup finds nothing.
var (
	ErrUnknownDocument = errors.New("no such document")
	ErrForeignDocument = errors.New("another user's document")
	ErrBadSelector     = errors.New("a malformed selector")
)

// Match is a document, or a part of one, that a path names.
type Match struct {
	Kind  DocumentKind
	Group string
	// Selector is the sel of an xcap-diff entry: the path as the handset spelt
	// it (RFC 5875 4.6), or ours for a document that was found in a collection.
	Selector string
	// ETag is the document's, without quotes.
	ETag string
	// Element is what the path's node selector picks, as XML with no declaration. It is nil if there is none.
	Element []byte

	body      []byte
	mediaType string
	inList    bool // found in a collection
}

// Lookup returns what a path relative to the XCAP root gives to the user with
// this MCPTT ID: one document or element, or all of a collection that the user
// may read. Its error wraps one of the Err values above.
func (s *Server) Lookup(path, user string) ([]Match, error) {
	sel, err := parseSelector(path)
	if err != nil {
		return nil, err
	}
	if len(sel.segments) > 1 && sel.segments[0] == "users" && sel.kind != InitialConfig && !sameID(sel.segments[1], user) {
		return nil, fmt.Errorf("%w: it is in the directory of %s", ErrForeignDocument, shown(sel.segments[1]))
	}
	s.mu.Lock()
	documents := s.documents
	s.mu.Unlock()

	var matches []Match
	err = ErrUnknownDocument
	for _, d := range documents {
		named, listed := sel.names(d), sel.lists(d)
		switch {
		case !named && !listed:
		case d.User != "" && !sameID(d.User, user) && d.Kind != InitialConfig:
			if named {
				err = ErrForeignDocument
			}
		default:
			m := Match{Kind: d.Kind, Group: d.Group, Selector: path, ETag: d.ETag(), body: d.Body, mediaType: usageOf(d.Kind).mediaType}
			if listed {
				m.Selector, m.inList = d.Selector(), true
			}
			matches = append(matches, m)
		}
	}
	if len(matches) == 0 {
		return nil, err
	}
	if sel.node != nil {
		m := &matches[0]
		if m.body, m.mediaType, err = sel.node.pick(m.body); err != nil {
			return nil, err
		}
		m.Element = m.body
	}
	if !matches[0].inList {
		matches = matches[:1]
	}
	return matches, nil
}

// selector is an XCAP URI, taken apart (RFC 4825 6).
type selector struct {
	kind     DocumentKind
	segments []string // after the AUID, unescaped
	node     *nodeSelector
}

func kindOfPath(path string) DocumentKind {
	auid, _, _ := strings.Cut(strings.TrimLeft(path, "/"), "/")
	for _, u := range usages {
		if strings.EqualFold(u.auid, auid) {
			return u.kind
		}
	}
	return ""
}

var nodeSeparator = regexp.MustCompile(`(?i)/(?:~|%7e){2}/`)

func parseSelector(path string) (selector, error) {
	if len(path) > maxHead {
		return selector{}, fmt.Errorf("%w: it has more than %d octets", ErrBadSelector, maxHead)
	}
	path, query, _ := strings.Cut(strings.TrimPrefix(strings.TrimSpace(path), "./"), "?")
	if u, err := url.Parse(path); err == nil && u.Host != "" && u.IsAbs() { // an absolute URI has our root, the slash, in front
		_, rest, _ := strings.Cut(path, "://")
		_, path, _ = strings.Cut(rest, "/")
	}
	sel := selector{kind: kindOfPath(path)}
	if sel.kind == "" {
		return selector{}, fmt.Errorf("%w: the AUID is none of MCPTT's", ErrUnknownDocument)
	}
	parts := nodeSeparator.Split(path, 2)
	for _, escaped := range strings.FieldsFunc(parts[0], func(r rune) bool { return r == '/' })[1:] {
		segment, err := url.PathUnescape(escaped)
		if err != nil {
			return selector{}, fmt.Errorf("%w: it has a %% that starts no escape", ErrBadSelector)
		}
		sel.segments = append(sel.segments, segment)
	}
	var err error
	if len(parts) == 2 {
		sel.node, err = parseNodeSelector(parts[1], query)
	}
	return sel, err
}

// group returns the group ID that the path names, if it names one.
func (sel selector) group() string {
	if (sel.kind == Group || sel.kind == GKTP) && len(sel.segments) == 3 && sel.segments[0] == "global" {
		return sel.segments[2]
	}
	return ""
}

// lists reports whether the path is a collection that holds d.
func (sel selector) lists(d Document) bool {
	own := d.segments()
	return sel.kind == d.Kind && sel.node == nil && len(sel.segments) < len(own) && !sel.names(d) &&
		slices.EqualFunc(sel.segments, own[:len(sel.segments)], sameSegment)
}

var indexedProfile = regexp.MustCompile(`^mcptt-user-profile-\d+\.xml$`)

// names reports whether the path is one of d's spellings.
func (sel selector) names(d Document) bool {
	own, got := d.segments(), sel.segments
	if sel.kind != d.Kind || len(got) < 2 {
		return false
	}
	inDirectory := len(got) == 3 && slices.EqualFunc(got[:2], own[:2], sameSegment)
	switch last := got[len(got)-1]; d.Kind {
	case InitialConfig: // a handset names it for itself, by an ID that we cannot know
		return true
	case UEConfig: // likewise
		return inDirectory
	case UserProfile: // a name with no index means the user's profile
		return inDirectory && (last == own[2] || !indexedProfile.MatchString(last))
	case ServiceConfig: // perhaps in a folder for the organisation
		return got[0] == "global" && last == own[1]
	}
	return slices.EqualFunc(got, own, sameSegment)
}

func sameSegment(a, b string) bool {
	return sameID(a, b) || b == "byGroupID" && strings.EqualFold(a, b)
}

// sameID compares two SIP URIs, of which only the user part has letter case (RFC 3261 19.1.4).
func sameID(a, b string) bool {
	fold := func(uri string) string {
		scheme, rest, _ := strings.Cut(uri, ":")
		user, host, ok := strings.Cut(rest, "@")
		if !ok {
			return uri
		}
		return strings.ToLower(scheme) + ":" + user + "@" + strings.ToLower(host)
	}
	return fold(a) == fold(b)
}
