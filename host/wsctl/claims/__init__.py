"""Who has a port: the notes of shows, of daemons and of --hold, in the state folder."""
