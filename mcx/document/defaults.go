package document

import (
	"cmp"
	"errors"
	"time"

	"mcxbench/mcx"
)

// Options is what the default documents need beyond the identities.
type Options struct {
	XCAPRoot                    string // of both the configuration and the group documents
	AuthEndpoint, TokenEndpoint string
	HTTPProxy                   string
	KMSEndpoint                 string // the URL below which the KMS has its paths

	PLMN string // "00101" if empty
	APN  string // "mcptt" if empty
	IPv6 bool   // the servers are reached over IPv6

	// Protection is on unless one of these turns it off.
	NoXMLProtection, NoMediaProtection bool

	Form ProfileForm
}

// Set is the documents that a client downloads, but for the group keys, which are sealed for each client.
type Set struct {
	InitialConfig InitialConfig
	UEConfig      UEConfig
	UserProfile   UserProfile
	ServiceConfig ServiceConfig
	Groups        []Group
}

// Defaults returns the documents of user A, who shares the prearranged groups A
// and B with users B and C, is implicitly affiliated to group A, and may use
// alias A. Nothing depends on location, so a case adds only its own rule:
//
//	set.UserProfile.Aliases[0].Activate.Enter = []document.Area{{Polygon: corners}}
//
// The floor timers are those of TS 36.579-1 5.5.8.1. Other values are our own.
// Two Sets share no memory.
func Defaults(id mcx.Identities, o Options) Set {
	id = id.WithDefaults()
	const profileIndex = 1
	group := func(uri, name string) Group {
		return Group{
			ID: uri, Name: name, Members: []Member{{id.UserA, 3}, {id.UserB, 2}, {id.UserC, 1}},
			Prearranged: true, ProtectMedia: !o.NoMediaProtection, ProtectFloorControl: !o.NoMediaProtection,
			Encodings: []string{"AMR-WB"},
		}
	}
	return Set{
		InitialConfig: InitialConfig{
			Domain: id.Domain, User: id.UserA, ProfileIndex: profileIndex,
			Timers: FloorTimers{T100: 2 * time.Second, T101: 2 * time.Second, T103: 5 * time.Second, T104: 2 * time.Second, T132: 3 * time.Second},
			PLMN:   cmp.Or(o.PLMN, "00101"), APN: cmp.Or(o.APN, "mcptt"),
			AuthEndpoint: o.AuthEndpoint, TokenEndpoint: o.TokenEndpoint, HTTPProxy: o.HTTPProxy,
			GMS: id.GMS, CMS: id.CMS, KMS: o.KMSEndpoint, GMSProxy: id.GMS, GroupCreationXUI: id.UserA,
			GMSRoot: o.XCAPRoot, CMSRoot: o.XCAPRoot,
			Integrity: !o.NoXMLProtection, Confidentiality: !o.NoXMLProtection,
			PSI: id.PSI, IPv6Required: o.IPv6,
		},
		UEConfig: UEConfig{
			Domain: id.Domain, MaxPrivateCalls: 2, MaxGroupCalls: 3, MaxTransmissions: 5,
			Groups: []GroupPriority{{id.GroupA, 7}, {id.GroupB, 7}}, IPv6Preferred: o.IPv6,
		},
		UserProfile: UserProfile{
			User: id.UserA, Index: profileIndex, Organization: id.Domain,
			Contacts: []string{id.UserB, id.UserC}, EmergencyRecipient: id.UserB, EmergencyGroup: id.GroupA,
			Groups:               []ProfileGroup{{ID: id.GroupA}, {ID: id.GroupB}},
			ImplicitAffiliations: []string{id.GroupA},
			Aliases:              []ProfileAlias{{ID: id.AliasA}},
			RemoteGroupSelection: []string{id.UserB, id.UserC},
			Rights:               defaultRights(), Form: o.Form,
		},
		ServiceConfig: ServiceConfig{
			Domain: id.Domain, Integrity: !o.NoXMLProtection, Confidentiality: !o.NoXMLProtection,
			EmergencyPriority: "mcpttp.15", ImminentPerilPriority: "mcpttp.10", NormalPriority: "mcpttp.0",
		},
		Groups: []Group{group(id.GroupA, "Group A"), group(id.GroupB, "Group B")},
	}
}

// File is a document as a server holds it.
type File struct {
	Selector
	Data []byte
}

// Files returns each document of the set, at its path.
func (s Set) Files() ([]File, error) {
	var files []File
	var errs []error
	add := func(at Selector, marshal func() ([]byte, error)) {
		data, err := marshal()
		files, errs = append(files, File{at, data}), append(errs, err)
	}
	add(InitialConfigPath(), s.InitialConfig.Marshal)
	add(UEConfigPath(s.UserProfile.User), s.UEConfig.Marshal)
	add(UserProfilePath(s.UserProfile.User, s.UserProfile.Index), s.UserProfile.Marshal)
	add(ServiceConfigPath(), s.ServiceConfig.Marshal)
	for _, g := range s.Groups {
		add(GroupPath(g.ID), g.Marshal)
	}
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	return files, nil
}
