//! What a file is taken for. The system goes by its name's ending, so this does too.

const AUDIO: &str = "aac flac m4a mp3 oga ogg opus wav weba";
const VIDEO: &str = "m4v mkv mov mp4 ogv webm";

/// Opening one of these runs code, installs something or follows a link, on some system.
const PROGRAMS: &str = "\
    action apk app appimage application appref-ms appx appxbundle bash bat bin cab chm class cmd com command cpl \
    crt csh deb desktop diagcab dll dmg docm dotm elf exe fileloc flatpak flatpakref gadget hta htm html img inetloc \
    inf ins iqy iso isp jar jnlp js jse ksh library-ms lnk mht mhtml mjs mobileconfig mpkg msc msi msix msixbundle \
    msp mst one php pif pkg pl potm ppam ppsm pptm ps1 psm1 py pyc pyw pyz pyzw rb rdp reg rpm run scf scpt scr sct \
    search-ms searchconnector-ms settingcontent-ms sh shtml slk snap svg svgz terminal theme tool url vb vbe vbs vhd \
    vhdx vsix webloc website workflow ws wsc wsf wsh xht xhtml xlam xll xlsb xlsm xltm xml zsh";

pub fn is_audio(name: &str) -> bool {
    ends_in(name, AUDIO)
}

pub fn is_video(name: &str) -> bool {
    ends_in(name, VIDEO)
}

/// With no ending, the system goes by the content, which may be anything.
pub fn is_program(name: &str) -> bool {
    !name.contains('.') || ends_in(name, PROGRAMS)
}

/// Only of what plays.
pub fn media_type(name: &str) -> Option<&'static str> {
    (is_audio(name) || is_video(name))
        .then(|| mime_guess::from_path(name).first_raw().unwrap_or("application/octet-stream"))
}

fn ends_in(name: &str, endings: &str) -> bool {
    let ending = name.rsplit_once('.').map_or("", |(_, ending)| ending.trim());
    endings.split(' ').any(|known| known.eq_ignore_ascii_case(ending))
}
