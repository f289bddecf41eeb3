// Package document builds and reads the XCAP documents that configure an MCPTT
// client: those of TS 24.484, and the group and key documents of TS 24.481.
//
// The types hold what a test changes or a client acts on. Marshal fills in the
// rest of what the schemas require, and parsers ignore what they do not know.
package document

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"mcxbench/mcx/body"
)

// The namespaces of the documents.
const (
	NSInitialConfig = "urn:3gpp:mcptt:mcpttUEinitConfig:1.0"
	NSUEConfig      = "urn:3gpp:mcptt:mcpttUEConfig:1.0"
	NSUserProfile   = "urn:3gpp:mcptt:user-profile:1.0"
	NSServiceConfig = "urn:3gpp:ns:mcpttServiceConfig:1.0"
	NSListService   = "urn:oma:xml:poc:list-service"
	NSGroupInfo     = "urn:3gpp:ns:mcpttGroupInfo:1.0"

	nsPolicy     = "urn:ietf:params:xml:ns:common-policy"
	nsExtensions = "urn:oma:xml:xdm:extensions"
)

// Kind is a kind of document. Its value is the application usage ID (AUID), with which a path starts.
type Kind string

// The kinds.
const (
	KindInitialConfig Kind = "org.3gpp.mcptt.ue-init-config"
	KindUEConfig      Kind = "org.3gpp.mcptt.ue-config"
	KindUserProfile   Kind = "org.3gpp.mcptt.user-profile"
	KindServiceConfig Kind = "org.3gpp.mcptt.service-config"
	KindGroup         Kind = "org.openmobilealliance.groups"
	KindGroupKeys     Kind = "org.3gpp.MCPTT-GKTP"
)

var kinds = []Kind{KindInitialConfig, KindUEConfig, KindUserProfile, KindServiceConfig, KindGroup, KindGroupKeys}

// AUID returns the application usage ID.
func (k Kind) AUID() string { return string(k) }

// Type returns the media type.
func (k Kind) Type() string {
	if k == KindGroup || k == KindGroupKeys {
		return "application/vnd.oma.poc.groups+xml"
	}
	return "application/vnd.3gpp.mcptt-" + strings.TrimPrefix(string(k), "org.3gpp.mcptt.") + "+xml"
}

// Selector names a document, or an element of one, relative to the XCAP root (RFC 4825 section 6).
type Selector struct {
	Kind  Kind
	User  string // the owner of a document in the users tree; "" in the global tree
	Group string // the group of a document under byGroupID
	Name  string // any other document's name; "" for a whole folder
	Node  string // what follows "/~~/", with its query, unescaped
}

// InitialConfigPath names the initial configuration. The path is our own
// choice, since a client is given the URL or the document itself.
func InitialConfigPath() Selector {
	return Selector{Kind: KindInitialConfig, Name: "mcptt-ue-init-config.xml"}
}

// UEConfigPath names a user's UE configuration. A client may put its instance ID in Name instead.
func UEConfigPath(user string) Selector {
	return Selector{Kind: KindUEConfig, User: user, Name: "mcptt-ue-configuration.xml"}
}

// UserProfilePath names one of a user's profiles.
func UserProfilePath(user string, index uint8) Selector {
	return Selector{Kind: KindUserProfile, User: user, Name: fmt.Sprintf("mcptt-user-profile-%d.xml", index)}
}

// ServiceConfigPath names the service configuration.
func ServiceConfigPath() Selector {
	return Selector{Kind: KindServiceConfig, Name: "service-config.xml"}
}

// GroupPath names a group's document.
func GroupPath(group string) Selector { return Selector{Kind: KindGroup, Group: group} }

// GroupKeysPath names the GKTPs element of a group's key document, to which a client subscribes.
func GroupKeysPath(group string) Selector {
	return Selector{Kind: KindGroupKeys, Group: group, Node: "group/list-service/mgktp:GKTPs?xmlns(mgktp=" + body.NSGKTP + ")"}
}

// String returns the relative path, with only what must be escaped.
func (s Selector) String() string {
	path := s.Kind.AUID()
	switch {
	case s.Group != "":
		path += "/global/byGroupID/" + url.PathEscape(s.Group)
	case s.User != "":
		path += "/users/" + url.PathEscape(s.User) + "/" + escapeKeeping(s.Name, "/")
	default:
		path += "/global/" + escapeKeeping(s.Name, "/")
	}
	if s.Node != "" {
		path += "/~~/" + escapeKeeping(s.Node, "/?()")
	}
	return path
}

func escapeKeeping(s, keep string) string {
	s = url.PathEscape(s)
	for _, c := range keep {
		s = strings.ReplaceAll(s, fmt.Sprintf("%%%02X", c), string(c))
	}
	return s
}

// ParseSelector reads a path relative to the XCAP root, however much of it is escaped.
func ParseSelector(path string) (Selector, error) {
	steps := strings.Split(strings.TrimPrefix(path, "/"), "/")
	var s Selector
	for i, step := range steps {
		var err error
		if steps[i], err = url.PathUnescape(step); err != nil {
			return Selector{}, fmt.Errorf("XCAP path %.200q: %w", path, err)
		}
	}
	if i := slices.Index(steps, "~~"); i > 0 {
		steps, s.Node = steps[:i], strings.Join(steps[i+1:], "/")
	}
	for _, k := range kinds {
		if strings.EqualFold(steps[0], k.AUID()) {
			s.Kind = k
		}
	}
	switch {
	case s.Kind == "":
		return Selector{}, fmt.Errorf("XCAP path %.200q: %.80q is not an application usage of MCPTT", path, steps[0])
	case len(steps) == 4 && steps[1] == "global" && steps[2] == "byGroupID" && steps[3] != "":
		s.Group = steps[3]
	case len(steps) >= 2 && steps[1] == "global":
		s.Name = strings.Join(steps[2:], "/")
	case len(steps) >= 3 && steps[1] == "users" && steps[2] != "":
		s.User, s.Name = steps[2], strings.Join(steps[3:], "/")
	default:
		return Selector{}, fmt.Errorf("XCAP path %.200q: want global/ or users/<ID>/ after the application usage", path)
	}
	return s, nil
}
