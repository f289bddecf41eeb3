package mcx

// Identities names the users, groups and servers of the test network. The keys
// are those of the bench file's [mcx] section; a px tag gives the name that
// TS 36.579 has for the same value.
type Identities struct {
	Domain string `toml:"domain" px:"px_MCX_DomainName_Organization_A"`
	IMPI   string `toml:"impi"`
	IMPU   string `toml:"impu" px:"px_MCX_SIP_PublicUserId_A"`

	// UserA is the MCPTT ID of the handset's user. The server plays users B and C.
	UserA    string `toml:"user_a" px:"px_MCPTT_ID_User_A,px_MCPTT_User_A_ID"`
	UserB    string `toml:"user_b" px:"px_MCPTT_ID_User_B"`
	UserC    string `toml:"user_c" px:"px_MCPTT_ID_User_C"`
	Username string `toml:"username" px:"px_MCX_User_A_username"`
	Password string `toml:"password" px:"px_MCX_User_A_password" secret:"true"`

	GroupA string `toml:"group_a" px:"px_MCPTT_Group_A_ID"`
	GroupB string `toml:"group_b" px:"px_MCPTT_Group_B_ID"`
	// GroupT is a temporary group or a regroup, and ChatGroup a group that its members join by themselves.
	GroupT    string `toml:"group_t" px:"px_MCPTT_Group_T_ID"`
	ChatGroup string `toml:"chat_group"`
	AliasA    string `toml:"alias_a"`
	AliasB    string `toml:"alias_b"` // user B's
	// ClientB is the MCPTT client ID of user B, and IMPUB and IMPUC the public user identities of B and C.
	ClientB string `toml:"client_b" px:"px_MCX_Client_B_ID,px_MCPTT_Client_B_ID"`
	IMPUB   string `toml:"impu_b" px:"px_MCX_SIP_PublicUserId_B"`
	IMPUC   string `toml:"impu_c" px:"px_MCX_SIP_PublicUserId_C"`

	// PSI is the public service identity of the participating MCPTT function.
	PSI string `toml:"psi" px:"tsc_MCPTT_PublicServiceId_A"`
	// CMS and GMS are the SIP URIs of the two subscription proxies.
	CMS string `toml:"cms_uri"`
	GMS string `toml:"gms_uri"`
	// KMS is the KMS URI that goes into every UID.
	KMS string `toml:"kms_uri"`
	// OAuthClient is the client_id that the handset gives the identity server.
	OAuthClient string `toml:"oauth_client_id"`
}

// WithDefaults fills each empty identity with one under the domain. The
// defaults are ours: those of TS 36.579-5 were not to be had.
func (id Identities) WithDefaults() Identities {
	fill := func(field *string, value string) {
		if *field == "" {
			*field = value
		}
	}
	fill(&id.Domain, "mcx.example")
	uri := func(user string) string { return "sip:" + user + "@" + id.Domain }
	fill(&id.IMPI, "user-a@"+id.Domain)
	fill(&id.IMPU, uri("user-a"))
	fill(&id.UserA, uri("mcptt-user-a"))
	fill(&id.UserB, uri("mcptt-user-b"))
	fill(&id.UserC, uri("mcptt-user-c"))
	fill(&id.Username, "user-a")
	fill(&id.GroupA, uri("group-a"))
	fill(&id.GroupB, uri("group-b"))
	fill(&id.AliasA, uri("alias-a"))
	fill(&id.PSI, uri("mcptt-server"))
	fill(&id.GroupT, uri("group-t"))
	fill(&id.ChatGroup, uri("chat-a"))
	fill(&id.AliasB, uri("alias-b"))
	fill(&id.ClientB, "urn:uuid:00000000-0000-4000-8000-00000000000b")
	fill(&id.IMPUB, uri("user-b"))
	fill(&id.IMPUC, uri("user-c"))
	fill(&id.CMS, uri("cms"))
	fill(&id.GMS, uri("gms"))
	fill(&id.KMS, "kms."+id.Domain)
	fill(&id.OAuthClient, "mcptt-client")
	return id
}
