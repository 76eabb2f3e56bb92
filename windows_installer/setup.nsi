; Installs xlpension for one user. Each install gets a new folder python-N beside the one in use.
; Replacing the add-in, which is one rename, switches over; only then does the old folder go.

; A 64-bit program, so 32-bit Windows refuses it, with its own message, before anything is written.
Target amd64-unicode
SetCompressor /SOLID lzma
SetCompressorDictSize 1 ; the usual 8 MB takes much longer to pack, and saves a tenth
ManifestDPIAware true
ManifestSupportedOS all
RequestExecutionLevel user
Name "xlpension"
BrandingText "xlpension ${VERSION}"
OutFile "${TARGET}"
!define ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\xlpension"
InstallDir "$LOCALAPPDATA\Programs\xlpension"
InstallDirRegKey HKCU "${ENTRY}" InstallLocation
ShowInstDetails show
AllowSkipFiles off

VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "xlpension"
VIAddVersionKey FileDescription "Installer of xlpension"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "BSD 3-clause licence"
!ifdef SIGNER
    !finalize '"${SIGNER}" "%1"' = 0
    !uninstfinalize '"${SIGNER}" "%1"' = 0
!endif

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh

!define LOG "$TEMP\xlpension-setup.log"
!define SHORTCUTS "$SMPROGRAMS\xlpension"
!define FAILED 2
!define IN_USE 3
!define OLD_WINDOWS 4

Var Folder ; the name of the folder that is being installed

!define MUI_WELCOMEPAGE_TEXT "This installs the PENSION functions for Excel, with a Python of their own, for you alone. It needs no administrator and no internet.$\r$\n$\r$\nAn earlier version is replaced. Your named tables and workbooks stay as they are.$\r$\n$\r$\nClose Excel before you go on."
!define MUI_FINISHPAGE_TEXT "Start Excel, and press Self-test on the xlpension tab.$\r$\n$\r$\nIf there is no such tab, choose Check xlpension in the Start menu."
!insertmacro MUI_PAGE_WELCOME
!define MUI_LICENSEPAGE_TEXT_TOP "The licences of xlpension and of all that comes with it."
!insertmacro MUI_PAGE_LICENSE "${BUNDLE}/LICENCES.txt"
!define MUI_PAGE_CUSTOMFUNCTION_PRE SkipIfInstalled
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes xlpension. Your named tables and workbooks stay."
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; A silent run has only the log and the exit code to say why.
!macro Leave code text
    FileOpen $9 "${LOG}" w
    FileWriteUTF16LE /BOM $9 "${text}$\r$\n"
    FileClose $9
    SetErrorLevel ${code}
    Quit
!macroend

!macro Refuse code text
    MessageBox MB_OK|MB_ICONSTOP "${text}" /SD IDOK
    !insertmacro Leave ${code} "${text}"
!macroend

; Calls a function with each of our folders in $R0. Others of that name have no list of files.
!macro EachFolder root function
    FindFirst $R1 $R2 "${root}\python-*"
    ${DoWhile} $R2 != ""
        ${If} $R2 != $Folder
        ${AndIf} ${FileExists} "${root}\$R2\${FILE_LIST}"
            StrCpy $R0 "${root}\$R2"
            Call ${function}
        ${EndIf}
        FindNext $R1 $R2
    ${Loop}
    FindClose $R1
!macroend

; The installer and the uninstaller each need their own copy of these functions.
!macro Functions un
    Function ${un}RunOnlyOnce
        System::Call 'kernel32::CreateMutex(p 0, i 0, t "xlpension-setup") p .r0 ?e'
        Pop $0
        ${If} $0 = 183 ; ERROR_ALREADY_EXISTS
            !insertmacro Refuse ${IN_USE} "xlpension is already being installed or removed."
        ${EndIf}
    FunctionEnd

    ; Excel holds the add-in open, and Windows a program that runs.
    Function ${un}RefuseIfHeld
        ${DoWhile} ${FileExists} $0
            ClearErrors
            FileOpen $1 $0 a
            ${IfNot} ${Errors}
                FileClose $1
                Return
            ${EndIf}
            StrCpy $1 "xlpension is in use: $0 cannot be replaced. Close Excel, and any other program that uses xlpension. Nothing has been changed."
            ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION $1 /SD IDCANCEL IDRETRY`
                !insertmacro Leave ${IN_USE} $1
            ${EndIf}
        ${Loop}
    FunctionEnd

    Function ${un}RefuseIfRunning
        StrCpy $0 "$R0\python.exe"
        Call ${un}RefuseIfHeld
    FunctionEnd

    Function ${un}RefuseIfInUse
        StrCpy $0 "$APPDATA\Microsoft\Excel\XLSTART\xlpension.xlam"
        Call ${un}RefuseIfHeld
        !insertmacro EachFolder $INSTDIR ${un}RefuseIfRunning
    FunctionEnd

    ; Removes the listed files from the folder $R0, and what Python compiled from them.
    Function ${un}RemoveFolder
        SetDetailsPrint none
        FileOpen $0 "$R0\${FILE_LIST}" r
        ${Do}
            FileRead $0 $1
            StrCpy $1 $1 -2
            ${IfThen} $1 == "" ${|} ${ExitDo} ${|}
            StrCpy $2 $1 "" -1
            ${If} $2 == "\"
                Delete "$R0\$1__pycache__\*.pyc*"
                RMDir "$R0\$1__pycache__"
                RMDir "$R0\$1"
            ${Else}
                Delete "$R0\$1"
            ${EndIf}
        ${Loop}
        FileClose $0
        Delete "$R0\kernels.txt"
        Delete "$R0\${FILE_LIST}"
        RMDir $R0
        SetDetailsPrint both
    FunctionEnd
!macroend
!insertmacro Functions ""
!insertmacro Functions "un."

Function .onInit
    ${IfNot} ${AtLeastWin10}
        !insertmacro Refuse ${OLD_WINDOWS} "xlpension needs 64-bit Windows 10 or later."
    ${EndIf}
    Call RunOnlyOnce
    Delete "${LOG}"
    ; With /D, an upgrade in place would become a second copy that nothing can remove.
    ReadRegStr $0 HKCU "${ENTRY}" InstallLocation
    ${If} $0 != ""
    ${AndIf} $0 != $INSTDIR
    ${AndIf} ${FileExists} "$0\uninstall.exe"
        !insertmacro Refuse ${FAILED} "xlpension is installed in $0. To move it, uninstall it first."
    ${EndIf}
FunctionEnd

Function SkipIfInstalled
    ${IfThen} ${FileExists} "$INSTDIR\xlpension.cmd" ${|} Abort ${|}
FunctionEnd

Function RemoveUnfinished
    ${If} $Folder != ""
        SetOutPath $TEMP
        StrCpy $R0 "$INSTDIR\$Folder"
        Call RemoveFolder
        RMDir $INSTDIR
    ${EndIf}
FunctionEnd

Function .onInstFailed
    Call RemoveUnfinished
FunctionEnd

Section
    Call RefuseIfInUse
    ${If} ${FileExists} "$INSTDIR\uninstall.exe"
    ${AndIfNot} ${FileExists} "$INSTDIR\xlpension.cmd"
        !insertmacro Refuse ${FAILED} "$INSTDIR holds another program. Choose another folder."
    ${EndIf}
    StrCpy $0 0
    ${Do}
        IntOp $0 $0 + 1
    ${LoopWhile} ${FileExists} "$INSTDIR\python-$0"
    StrCpy $Folder "python-$0"

    DetailPrint "Unpacking Python and the packages"
    SetDetailsPrint textonly
    ClearErrors
    SetOutPath "$INSTDIR\$Folder"
    ${If} ${Errors}
        !insertmacro Refuse ${FAILED} "The folder $INSTDIR cannot be written."
    ${EndIf}
    File "${BUNDLE}/${FILE_LIST}" ; first, so that a later run can clear up after a cut
    File /r /x "${FILE_LIST}" "${BUNDLE}/*"
    SetOutPath $TEMP ; a current folder cannot be removed
    SetDetailsPrint both

    DetailPrint "Compiling the calculations for this computer. This takes a few minutes."
    ${GetParameters} $1
    ${GetOptions} $1 "/LANGUAGE=" $2 ; empty without the switch
    ClearErrors
    nsExec::ExecToLog '"$INSTDIR\$Folder\python.exe" -I -m xlpension_udfs.installing.bundled finish "${LOG}" "$2"'
    Pop $0
    ${If} $0 != 0
        StrCpy $3 "Python did not run ($0). A policy or a virus scanner may forbid programs in $INSTDIR."
        ${If} ${FileExists} "${LOG}"
            FileOpen $9 "${LOG}" r
            FileReadUTF16LE $9 $3
            FileClose $9
        ${EndIf}
        StrCpy $4 ${FAILED}
        ${IfThen} $0 == ${IN_USE} ${|} StrCpy $4 $0 ${|}
        Call RemoveUnfinished
        !insertmacro Refuse $4 "xlpension was not installed, and nothing has been changed. $3"
    ${EndIf}

    SetOutPath $DOCUMENTS ; where the shortcuts start
    FileOpen $0 "$INSTDIR\xlpension.cmd" w
    FileWrite $0 '@"%~dp0$Folder\python.exe" -I -m xlpension_udfs %*$\r$\n'
    FileClose $0
    WriteUninstaller "$INSTDIR\uninstall.exe"
    CreateDirectory "${SHORTCUTS}"
    CreateShortcut "${SHORTCUTS}\Check xlpension.lnk" "$SYSDIR\cmd.exe" '/k ""$INSTDIR\xlpension.cmd" doctor"'
    CreateShortcut "${SHORTCUTS}\xlpension Command Prompt.lnk" "$SYSDIR\cmd.exe" '/k set "PATH=$INSTDIR;%PATH%"'
    WriteRegStr HKCU "${ENTRY}" DisplayName "xlpension"
    WriteRegStr HKCU "${ENTRY}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${ENTRY}" Publisher "xlpension"
    WriteRegStr HKCU "${ENTRY}" InstallLocation $INSTDIR
    WriteRegStr HKCU "${ENTRY}" UninstallString '"$INSTDIR\uninstall.exe"'
    WriteRegStr HKCU "${ENTRY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
    WriteRegDWORD HKCU "${ENTRY}" EstimatedSize ${KILOBYTES}
    WriteRegDWORD HKCU "${ENTRY}" NoModify 1
    WriteRegDWORD HKCU "${ENTRY}" NoRepair 1

    DetailPrint "Removing earlier versions"
    !insertmacro EachFolder $INSTDIR RemoveFolder
    StrCpy $Folder ""
SectionEnd

Function un.onInit
    Call un.RunOnlyOnce
FunctionEnd

; $R3 becomes 0 once a Python has taken the add-in away.
Function un.RemoveAddin
    ${If} $R3 != 0
        nsExec::ExecToLog '"$R0\python.exe" -I -m xlpension_udfs.installing.bundled remove "${LOG}"'
        Pop $R3
    ${EndIf}
FunctionEnd

Section Uninstall
    Call un.RefuseIfInUse
    Delete "${LOG}"
    StrCpy $R3 "not run"
    !insertmacro EachFolder $INSTDIR un.RemoveAddin
    ${If} $R3 == ${IN_USE}
        !insertmacro Refuse ${IN_USE} "xlpension is in use. Close Excel and LibreOffice, and try again."
    ${ElseIf} $R3 != 0
        ; Its Python is damaged, and so would be the add-in that stayed.
        Delete "$APPDATA\Microsoft\Excel\XLSTART\xlpension.xlam"
    ${EndIf}
    SetOutPath $TEMP
    !insertmacro EachFolder $INSTDIR un.RemoveFolder
    Delete "$INSTDIR\xlpension.cmd"
    Delete "$INSTDIR\uninstall.exe"
    RMDir $INSTDIR
    Delete "${SHORTCUTS}\Check xlpension.lnk"
    Delete "${SHORTCUTS}\xlpension Command Prompt.lnk"
    RMDir "${SHORTCUTS}"
    DeleteRegKey HKCU "${ENTRY}"
SectionEnd
