Option Explicit
Option Private Module

' Calls to Python for the worksheet functions.

#If Mac Then
#Else
    Private Declare PtrSafe Function GetCurrentProcessId Lib "kernel32" () As Long
#End If

Public Function ApcCall(ByVal functionName As String, ByVal arguments As Variant) As Variant
    #If Mac Then
        ApcCall = Array(CVErr(xlErrValue), "On a Mac, APC formulas come from xlwings Lite. " & _
            "The buttons on the APC tab work without it.")
    #Else
        On Error GoTo Failed
        ApcCall = WithErrors(XLPy.CallUDF("apc_addin.bridge", functionName, arguments, Nothing, Nothing))
        Exit Function
Failed:
        ApcCall = Array(CVErr(xlErrValue), ApcNoPython(Err.Description))
    #End If
End Function

Public Function ApcNoPython(ByVal description As String) As String
    Dim lines As Variant
    Dim n As Long
    ' The last line of a traceback is the one that says what went wrong.
    lines = Split(Replace(description, vbCr, ""), vbLf)
    For n = UBound(lines) To 0 Step -1
        If Len(Trim$(lines(n))) > 0 Then
            ApcNoPython = " (" & Left$(Trim$(lines(n)), 120) & ")"
            Exit For
        End If
    Next n
    ApcNoPython = "Python did not answer" & ApcNoPython & ". In a terminal, run: apc addin doctor"
End Function

' Python cannot return an Excel error, so it returns the error's text.
Private Function WithErrors(ByVal table As Variant) As Variant
    Dim r As Long, c As Long
    If Not IsArray(table) Then
        table = AsCell(table)
    ElseIf HasRows(table) Then
        For r = LBound(table, 1) To UBound(table, 1)
            For c = LBound(table, 2) To UBound(table, 2)
                table(r, c) = AsCell(table(r, c))
            Next c
        Next r
    Else
        For c = LBound(table) To UBound(table)
            table(c) = AsCell(table(c))
        Next c
    End If
    WithErrors = table
End Function

' xlwings returns a single row as a flat array.
Private Function HasRows(ByRef table As Variant) As Boolean
    On Error Resume Next
    HasRows = UBound(table, 2) >= LBound(table, 2)
End Function

Private Function AsCell(ByVal cell As Variant) As Variant
    AsCell = cell
    If VarType(cell) = vbString Then
        If cell = "#VALUE!" Then AsCell = CVErr(xlErrValue)
        If cell = "#N/A" Then AsCell = CVErr(xlErrNA)
    End If
End Function

' The DLL keeps one Python for each distinct command, so nothing here depends on a workbook.
' cmd.exe is named in full, so that none in the current folder is run.
Public Function ApcLaunchCommand() As String
    Dim q As String, console As String
    q = Chr$(34)
    If IsSet("SHOW CONSOLE", "False") Then console = "/showconsole"
    ApcLaunchCommand = q & Environ$("SystemRoot") & "\System32\cmd.exe" & q & " " & console & " /K " & _
        q & StandbyProgram("serve(" & ExcelProcess() & ", '$(CLSID)')") & q
End Function

' Empty where none is wanted. Its console would be hidden, so SHOW CONSOLE turns it off too.
Public Function ApcStandbyCommand() As String
    If IsSet("WARM START", "True") And Not IsSet("SHOW CONSOLE", "False") Then
        ApcStandbyCommand = StandbyProgram("wait(" & ExcelProcess() & ")")
    End If
End Function

' -P keeps the current folder off Python's path.
Private Function StandbyProgram(ByVal standbyCall As String) As String
    Dim q As String
    q = Chr$(34)
    StandbyProgram = q & GetConfig("INTERPRETER_WIN", ApcInterpreter()) & q & " -B -P -c " & _
        q & "import apc_addin.standby as standby; standby." & standbyCall & q
End Function

Private Function IsSet(ByVal key As String, ByVal fallback As String) As Boolean
    IsSet = LCase$(CStr(GetConfig(key, fallback))) = "true"
End Function

Private Function ExcelProcess() As Long
    #If Mac Then
    #Else
        ExcelProcess = GetCurrentProcessId()
    #End If
End Function
